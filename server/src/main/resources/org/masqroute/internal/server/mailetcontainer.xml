<mailetcontainer enableJmx="false">
  <processors enableJmx="false">
    <processor state="root" enableJmx="false">
      <!-- Without routes of its own, it gets those of the command line. -->
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery"/>
    </processor>
    <!-- James demands this processor. No mail comes here: RouteDelivery drops Bcc itself, and
         RemoveMimeHeader would spoil 8-bit headers and add headers of its own. -->
    <processor state="transport" enableJmx="false">
      <mailet match="All" class="RemoveMimeHeader"><name>bcc</name></mailet>
      <mailet match="All" class="ToProcessor"><processor>root</processor></mailet>
    </processor>
    <processor state="error" enableJmx="false">
      <mailet match="All" class="ToRepository">
        <repositoryPath>file://var/mail/error/</repositoryPath>
        <onMailetException>propagate</onMailetException>
      </mailet>
    </processor>
  </processors>
</mailetcontainer>
