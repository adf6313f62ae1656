<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.masqroute</groupId>
    <artifactId>masqroute-shipped-libraries</artifactId>
    <version>1.0.0</version>
    <relativePath>../config/shipped-libraries</relativePath>
  </parent>
  <artifactId>masqroute-cli</artifactId>
  <description>The commands.</description>

  <dependencies>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-server</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-test-support</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
