<testsuite name="cart">
  <testcase name="adds "tea" twice" time="0.2">
    <failure><![CDATA[expected rows[ids[0]]> 1]]></failure>
  </testcase
  <testcase name="pays"><system-out>Q&A<system-out></testcase>
</testsuite>
