<smtpservers>
  <!-- Without a bind of its own, it listens where the command line says. -->
  <smtpserver enabled="true">
    <auth><announce>never</announce></auth>
    <handlerchain enableJmx="false"/>
  </smtpserver>
</smtpservers>
