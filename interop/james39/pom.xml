<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.masqroute</groupId>
    <artifactId>masqroute</artifactId>
    <version>1.0.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>masqroute-interop-james39</artifactId>
  <description>Tests the jar for James 3.9 against those parts of James 3.9.0 that can be had.</description>

  <!-- The versions that James 3.9.0 ships. -->
  <properties>
    <james.version>3.9.0</james.version>
    <mime4j.version>0.8.13</mime4j.version>
    <configuration2.version>2.12.0</configuration2.version>
    <re2j.version>1.8</re2j.version>
    <slf4j.version>2.0.17</slf4j.version>
    <guice.version>7.0.0</guice.version>
    <dnsjava.version>3.6.3</dnsjava.version>
    <jdkim.version>0.5</jdkim.version>
    <jackson.version>2.19.1</jackson.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.apache.james</groupId>
      <artifactId>james-server-guice-mailet</artifactId>
      <version>${james.version}</version>
      <scope>test</scope>
      <exclusions>
        <!-- Unused here, and its version ranges would make the build unrepeatable. -->
        <exclusion><groupId>org.bouncycastle</groupId><artifactId>*</artifactId></exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.apache.james</groupId>
      <artifactId>james-server-mailetcontainer-impl</artifactId>
      <version>${james.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.james</groupId>
      <artifactId>james-server-core</artifactId>
      <version>${james.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.james</groupId>
      <artifactId>james-server-queue-api</artifactId>
      <version>${james.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.james</groupId>
      <artifactId>apache-mailet-test</artifactId>
      <version>${james.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.zoomba-lang</groupId>
      <artifactId>spark-core</artifactId>
      <version>3.0.2</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.ow2.asm</groupId>
      <artifactId>asm-commons</artifactId>
      <version>9.8</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-test-support</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <!-- For the order of the build only: James must find our classes in the extension jar alone. -->
    <dependency>
      <groupId>org.masqroute</groupId>
      <artifactId>masqroute-james-assembly</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
      <type>pom</type>
      <exclusions>
        <exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>
      </exclusions>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <proc>none</proc>
          <!-- JDK 17 cannot read James 3.9's classes; the link check reads them as data. -->
          <testExcludes><exclude>**/container/**</exclude></testExcludes>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Needs JDK 21 or later: the one that runs Maven, or -Djdk21.home=FOLDER. -->
    <profile>
      <id>external</id>
      <properties>
        <jdk21.home>${java.home}</jdk21.home>
      </properties>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <configuration>
              <fork>true</fork>
              <executable>${jdk21.home}/bin/javac</executable>
              <testRelease>21</testRelease>
              <testExcludes combine.self="override"/>
            </configuration>
          </plugin>
          <plugin>
            <artifactId>maven-surefire-plugin</artifactId>
            <configuration><jvm>${jdk21.home}/bin/java</jvm></configuration>
          </plugin>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <configuration><jvm>${jdk21.home}/bin/java</jvm></configuration>
            <!--
              James 3.9 remembers extension classes in a static map, so each jar gets a JVM.
              With reuseForks=false, Maven's own JDK would have to load these classes.
            -->
            <executions>
              <execution>
                <id>default</id>
                <configuration><excludes><exclude>WrongJarIT</exclude></excludes></configuration>
              </execution>
              <execution>
                <id>wrong-jar</id>
                <goals>
                  <goal>integration-test</goal>
                  <goal>verify</goal>
                </goals>
                <configuration><includes><include>WrongJarIT</include></includes></configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
