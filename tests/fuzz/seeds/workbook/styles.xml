<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\.mm\ [h]:mm&quot;x&quot;;@"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="164"/></cellXfs></styleSheet>
