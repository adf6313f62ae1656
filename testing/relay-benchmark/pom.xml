<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.masqroute</groupId>
    <artifactId>masqroute</artifactId>
    <version>1.0.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>masqroute-relay-benchmark</artifactId>
  <description>Measures masqroute beside Postfix, Exim and stock James. Run it with tools/benchmark.</description>

  <dependencies>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-interop-james38</artifactId>
      <version>${project.version}</version>
      <exclusions>
        <exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-test-support</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
