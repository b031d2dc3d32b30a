<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name='title'>Shelf</string>
    <string name='intro'><![CDATA[Welcome to <b>Shelf</b>]]></string>
    <string name='hint'>Tap &lt;b&gt;here&lt;/b&gt;</string>
</resources>
