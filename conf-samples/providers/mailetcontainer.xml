<?xml version="1.0"?>
<mailetcontainer enableJmx="false">
  <spooler>
    <errorRepository>file://var/mail/error/</errorRepository>
  </spooler>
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
        <routes>gmail.route; microsoft365.route; ses.route; gmx.route</routes>
      </mailet>
    </processor>

    <processor state="error">
      <mailet match="All" class="ToRepository">
        <repositoryPath>file://var/mail/error/</repositoryPath>
      </mailet>
    </processor>
  </processors>
</mailetcontainer>
