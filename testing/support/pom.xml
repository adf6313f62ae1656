<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.masqroute</groupId>
    <artifactId>masqroute</artifactId>
    <version>1.0.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>masqroute-test-support</artifactId>
  <description>Scripted far ends for the tests of the other modules.</description>
</project>
