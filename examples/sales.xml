<sales year="2026">
  <sale id="1"><item>Tea</item><price>3.50</price></sale>
  <sale id="2"><item>Cake</item><price>12</price><note>Gift, wrapped</note></sale>
</sales>
