<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0"><channel><item>
  <title>Q&A: bounds checks</title>
  <description><![CDATA[Test <code>grid[row[0]]> 5</code> first.]]></description>
</item></channel></rss>
