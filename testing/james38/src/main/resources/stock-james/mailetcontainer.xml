<mailetcontainer enableJmx="false">
  <context><postmaster>postmaster@host.test</postmaster></context>
  <spooler><threads>20</threads><errorRepository>memory://var/mail/error/</errorRepository></spooler>
  <processors>
    <processor state="root" enableJmx="false">
      <mailet match="All" class="ToProcessor"><processor>transport</processor></mailet>
    </processor>
    <processor state="transport" enableJmx="false">
      <mailet match="All" class="RemoveMimeHeader"><name>bcc</name></mailet>
      @MAILETS@
    </processor>
    @PROCESSORS@
    <processor state="error" enableJmx="false"><mailet match="All" class="Null"/></processor>
  </processors>
</mailetcontainer>
