<sst><si><t>time</t></si><si><r><t>A</t></r><rPh><t>a</t></rPh></si><si><t>2</t></si></sst>
