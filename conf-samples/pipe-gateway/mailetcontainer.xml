<?xml version="1.0"?>
<mailetcontainer enableJmx="false">
  <processors>
    <processor state="root">
      <mailet match="RelayLimit=30" class="ToProcessor"><processor>error</processor></mailet>
      <mailet match="All" class="ToProcessor"><processor>transport</processor></mailet>
    </processor>

    <processor state="transport">
      <mailet match="All" class="RemoveMimeHeader"><name>bcc</name></mailet>
      <mailet match="RecipientIsLocal" class="LocalDelivery"/>
      <mailet match="HostIsLocal" class="Bounce">
        <notice>No such user here.</notice>
        <passThrough>false</passThrough>
      </mailet>
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>1-tickets.route; 2-isp.route</routes>
      </mailet>
    </processor>

    <!-- Returns the whole mail to its sender. ToRepository would keep it, but its URL differs from James to James. -->
    <processor state="error">
      <mailet match="All" class="Bounce">
        <attachment>message</attachment>
        <passThrough>false</passThrough>
      </mailet>
    </processor>
  </processors>
</mailetcontainer>
