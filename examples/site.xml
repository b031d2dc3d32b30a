<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:wp="http://wordpress.org/export/1.2/">
  <channel>
    <item>
      <title>Tea &amp;amp; cake &amp;lt;3</title>
      <link>http://old.test/?p=1&amp;lang=en</link>
      <category>News</category>
      <wp:status>publish</wp:status>
      <wp:meta_value><![CDATA[a:1:{s:4:"logo";s:24:"http://old.test/logo.png";}]]></wp:meta_value>
      <wp:meta_value><![CDATA[{"url":"http:\/\/old.test\/shop"}]]></wp:meta_value>
      <wp:attachment_url>http://old.test/logo.png</wp:attachment_url>
    </item>
    <item>
      <title>Prices, 2027</title>
      <wp:status>draft</wp:status>
    </item>
  </channel>
</rss>
