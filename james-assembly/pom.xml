<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.masqroute</groupId>
    <artifactId>masqroute-shipped-libraries</artifactId>
    <version>1.0.0</version>
    <relativePath>../config/shipped-libraries</relativePath>
  </parent>
  <artifactId>masqroute-james-assembly</artifactId>
  <description>Packaging only: the extension jars and the archive, with the tests of the packaged product.</description>

  <dependencies>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-cli</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-test-support</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>1.4.1</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
