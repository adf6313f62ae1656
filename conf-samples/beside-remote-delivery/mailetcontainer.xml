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
      <mailet match="org.masqroute.matchers.RouteMatches=1-work.route" class="ToProcessor">
        <processor>work</processor>
      </mailet>
      <mailet match="All" class="org.masqroute.mailets.RouteRewrite">
        <route>2-isp.route</route>
      </mailet>
      <mailet match="All" class="RemoteDelivery">
        <outgoing>outgoing</outgoing>
        <gateway>smtp.isp.example:587</gateway>
        <startTLS>true</startTLS>
      </mailet>
    </processor>

    <processor state="work">
      <mailet match="All" class="org.masqroute.mailets.RouteRewrite">
        <route>1-work.route</route>
      </mailet>
      <mailet match="All" class="org.apache.james.jdkim.mailets.DKIMSign">
        <signatureTemplate>v=1; s=mail; d=work.example; h=from:to:subject; a=rsa-sha256; c=relaxed/relaxed; bh=; b=;</signatureTemplate>
        <privateKey>${env:DKIM_PRIVATE_KEY}</privateKey>
      </mailet>
      <mailet match="All" class="RemoteDelivery">
        <outgoing>outgoing-work</outgoing>
        <gateway>smtp.work.example:587</gateway>
        <startTLS>true</startTLS>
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
