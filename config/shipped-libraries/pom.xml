<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.masqroute</groupId>
    <artifactId>masqroute</artifactId>
    <version>1.0.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>masqroute-shipped-libraries</artifactId>
  <packaging>pom</packaging>
  <description>
    The versions of the libraries in the program's lib folder. Only server, cli and james-assembly have
    this parent. The extension's modules compile against the older versions in an unmodified James.
  </description>

  <properties>
    <!-- James 3.8 needs javax.jms, javax.inject and javax.servlet: hence ActiveMQ 5, Guice 6 and Jetty 9. -->
    <activemq.version>5.17.7</activemq.version>
    <guice.version>6.0.0</guice.version>
    <jetty.version>9.4.58.v20250814</jetty.version>
    <configuration2.version>2.15.1</configuration2.version>
    <dnsjava.version>3.7.1</dnsjava.version>
    <jackson.version>2.23.0</jackson.version>
    <jdkim.version>0.5</jdkim.version>
    <logback.version>1.6.8</logback.version>
    <metrics.version>4.2.40</metrics.version>
    <mime4j.version>0.8.15</mime4j.version>
    <netty.version>4.1.141.Final</netty.version>
    <prometheus.version>0.16.0</prometheus.version>
    <re2j.version>1.8</re2j.version>
    <slf4j.version>2.0.20</slf4j.version>
  </properties>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>com.fasterxml.jackson</groupId>
        <artifactId>jackson-bom</artifactId>
        <version>${jackson.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
      <dependency>
        <groupId>org.slf4j</groupId>
        <artifactId>slf4j-bom</artifactId>
        <version>${slf4j.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
      <dependency>
        <groupId>io.prometheus</groupId>
        <artifactId>simpleclient_bom</artifactId>
        <version>${prometheus.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
      <dependency><groupId>at.favre.lib</groupId><artifactId>bytes</artifactId><version>1.6.1</version></dependency>
      <dependency><groupId>ch.qos.logback</groupId><artifactId>logback-core</artifactId><version>${logback.version}</version></dependency>
      <dependency><groupId>com.google.guava</groupId><artifactId>guava</artifactId><version>33.8.0-jre</version></dependency>
      <dependency><groupId>commons-beanutils</groupId><artifactId>commons-beanutils</artifactId><version>1.11.0</version></dependency>
      <dependency><groupId>commons-codec</groupId><artifactId>commons-codec</artifactId><version>1.23.0</version></dependency>
      <dependency><groupId>commons-io</groupId><artifactId>commons-io</artifactId><version>2.22.0</version></dependency>
      <dependency><groupId>io.dropwizard.metrics</groupId><artifactId>metrics-core</artifactId><version>${metrics.version}</version></dependency>
      <dependency><groupId>io.dropwizard.metrics</groupId><artifactId>metrics-jmx</artifactId><version>${metrics.version}</version></dependency>
      <dependency><groupId>io.dropwizard.metrics</groupId><artifactId>metrics-jvm</artifactId><version>${metrics.version}</version></dependency>
      <dependency><groupId>io.projectreactor</groupId><artifactId>reactor-core</artifactId><version>3.9.0</version></dependency>
      <dependency><groupId>org.apache.activemq</groupId><artifactId>activemq-client</artifactId><version>${activemq.version}</version></dependency>
      <dependency><groupId>org.apache.commons</groupId><artifactId>commons-lang3</artifactId><version>3.22.0</version></dependency>
      <dependency><groupId>org.apache.commons</groupId><artifactId>commons-text</artifactId><version>1.15.0</version></dependency>
      <dependency><groupId>org.eclipse.jetty</groupId><artifactId>jetty-http</artifactId><version>${jetty.version}</version></dependency>
      <dependency><groupId>org.eclipse.jetty</groupId><artifactId>jetty-io</artifactId><version>${jetty.version}</version></dependency>
      <dependency><groupId>org.eclipse.jetty</groupId><artifactId>jetty-server</artifactId><version>${jetty.version}</version></dependency>
      <dependency><groupId>org.eclipse.jetty</groupId><artifactId>jetty-servlet</artifactId><version>${jetty.version}</version></dependency>
      <dependency><groupId>org.eclipse.jetty</groupId><artifactId>jetty-util</artifactId><version>${jetty.version}</version></dependency>
      <dependency><groupId>org.hdrhistogram</groupId><artifactId>HdrHistogram</artifactId><version>2.2.2</version></dependency>
      <dependency><groupId>org.scala-lang</groupId><artifactId>scala-library</artifactId><version>2.13.18</version></dependency>
      <dependency><groupId>org.threeten</groupId><artifactId>threeten-extra</artifactId><version>1.11.0</version></dependency>

      <!-- Not shipped: other libraries ask for these, and the program never loads them. -->
      <dependency><groupId>com.google.code.findbugs</groupId><artifactId>jsr305</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>com.google.errorprone</groupId><artifactId>error_prone_annotations</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>com.google.guava</groupId><artifactId>listenablefuture</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>com.google.j2objc</groupId><artifactId>j2objc-annotations</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>com.sun.xml.bind</groupId><artifactId>jaxb-core</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>com.sun.xml.bind</groupId><artifactId>jaxb-impl</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>io.projectreactor.addons</groupId><artifactId>reactor-extra</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>javax.activation</groupId><artifactId>activation</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>javax.activation</groupId><artifactId>javax.activation-api</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>javax.xml.bind</groupId><artifactId>jaxb-api</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>org.checkerframework</groupId><artifactId>checker-qual</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>org.eclipse.jetty</groupId><artifactId>jetty-util-ajax</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>org.slf4j</groupId><artifactId>log4j-over-slf4j</artifactId><scope>provided</scope></dependency>
      <dependency><groupId>commons-logging</groupId><artifactId>commons-logging</artifactId><scope>provided</scope></dependency>
    </dependencies>
  </dependencyManagement>
</project>
