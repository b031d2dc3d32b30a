<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">
  <soap:Body>
    <payload>
      <![CDATA[<?xml version="1.0" encoding="ISO-8859-1"?><order><town>Málaga</town></order>]]>
    </payload>
  </soap:Body>
</soap:Envelope>
