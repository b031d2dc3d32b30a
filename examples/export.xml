<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:content="http://purl.org/rss/1.0/modules/content/">
  <channel>
    <item>
      <title>Café hours</title>
      <content:encoded><![CDATA[<p>Tea is 5€ & cake is free.</p>]]></content:encoded>
    </item>
  </channel>
</rss>
