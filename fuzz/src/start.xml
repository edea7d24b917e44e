<sys xmlns="urn:z" xmlns:z="urn:z">
  <name>edge</name><big>-5</big><ref>/z:port[z:id='a']/z:slot</ref>
  <dns>x</dns><dns>y</dns><tag>4</tag><ntp><host>h</host><low>2</low></ntp>
  <any><e xmlns="urn:e" k="z:v">t</e></any>
</sys>
<port xmlns="urn:z"><id>a</id><slot>1</slot><medium>thin</medium><gain>1.5</gain><ip>1</ip></port>
<port xmlns="urn:z"><id>b</id><flags>a b</flags><speed>auto</speed><blob>AP8=</blob><off/><dhcp/></port>
<acl xmlns="urn:z">
  <rule><set>s</set><n>2</n><do>pass</do><via>a</via></rule>
  <rule><set>s</set><n>wire</n><do>drop</do></rule>
</acl>
