<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>org.masqroute</groupId>
  <artifactId>masqroute</artifactId>
  <version>1.0.0</version>
  <packaging>pom</packaging>
  <description>Sends Apache James's outgoing mail as masqmail route files say.</description>
  <licenses>
    <license><name>Apache-2.0</name></license>
  </licenses>

  <modules>
    <module>testing/support</module>
    <module>routes</module>
    <module>delivery</module>
    <module>james-support</module>
    <module>queue</module>
    <module>matchers</module>
    <module>mailets</module>
    <module>config/shipped-libraries</module>
    <module>server</module>
    <module>cli</module>
    <module>james-assembly</module>
    <module>testing/james38</module>
    <module>testing/james39</module>
    <module>testing/relay-benchmark</module>
  </modules>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <maven.compiler.release>17</maven.compiler.release>
    <james.version>3.8.1</james.version>
    <mime4j.version>0.8.9</mime4j.version>
    <configuration2.version>2.8.0</configuration2.version>
    <re2j.version>1.7</re2j.version>
    <slf4j.version>2.0.6</slf4j.version>
    <guice.version>5.1.0</guice.version>
    <dnsjava.version>3.5.2</dnsjava.version>
    <jdkim.version>0.3</jdkim.version>
    <jackson.version>2.14.1</jackson.version>
    <netty.version>4.1.86.Final</netty.version>
    <logback.version>1.4.5</logback.version>
    <junit.version>5.13.4</junit.version>
    <assertj.version>3.27.7</assertj.version>
    <awaitility.version>4.3.0</awaitility.version>
    <maven.build.timestamp.format>yyyy-MM-dd'T'HH:mm:ss.SSSX</maven.build.timestamp.format>
    <assembly.target>${maven.multiModuleProjectDirectory}/james-assembly/target</assembly.target>
    <excludedGroups>external</excludedGroups>
    <argLine>-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dfile.encoding=UTF-8</argLine>
  </properties>

  <!-- Libraries that James ships stand at James's versions: inside James, its copy wins.
       config/shipped-libraries raises them for the program. -->
  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>io.netty</groupId>
        <artifactId>netty-bom</artifactId>
        <version>${netty.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
      <dependency>
        <groupId>org.apache.james</groupId>
        <artifactId>apache-mime4j-core</artifactId>
        <version>${mime4j.version}</version>
      </dependency>
      <dependency>
        <groupId>org.apache.james</groupId>
        <artifactId>apache-mime4j-dom</artifactId>
        <version>${mime4j.version}</version>
      </dependency>
      <dependency>
        <groupId>org.apache.commons</groupId>
        <artifactId>commons-configuration2</artifactId>
        <version>${configuration2.version}</version>
      </dependency>
      <dependency>
        <groupId>com.google.re2j</groupId>
        <artifactId>re2j</artifactId>
        <version>${re2j.version}</version>
      </dependency>
      <dependency>
        <groupId>org.slf4j</groupId>
        <artifactId>slf4j-api</artifactId>
        <version>${slf4j.version}</version>
      </dependency>
      <dependency>
        <groupId>com.google.inject</groupId>
        <artifactId>guice</artifactId>
        <version>${guice.version}</version>
      </dependency>
      <dependency>
        <groupId>dnsjava</groupId>
        <artifactId>dnsjava</artifactId>
        <version>${dnsjava.version}</version>
      </dependency>
      <dependency>
        <groupId>org.apache.james.jdkim</groupId>
        <artifactId>apache-jdkim-library</artifactId>
        <version>${jdkim.version}</version>
      </dependency>
      <dependency>
        <groupId>com.fasterxml.jackson.core</groupId>
        <artifactId>jackson-databind</artifactId>
        <version>${jackson.version}</version>
      </dependency>
      <dependency>
        <groupId>ch.qos.logback</groupId>
        <artifactId>logback-classic</artifactId>
        <version>${logback.version}</version>
      </dependency>
      <!-- James ships none of the following. -->
      <dependency>
        <groupId>info.picocli</groupId>
        <artifactId>picocli</artifactId>
        <version>4.7.7</version>
      </dependency>
      <dependency>
        <groupId>org.xerial</groupId>
        <artifactId>sqlite-jdbc</artifactId>
        <version>3.54.1.0</version>
      </dependency>
      <dependency>
        <groupId>org.postgresql</groupId>
        <artifactId>postgresql</artifactId>
        <version>42.7.15</version>
      </dependency>
      <dependency>
        <groupId>com.nimbusds</groupId>
        <artifactId>nimbus-jose-jwt</artifactId>
        <version>10.10</version>
      </dependency>
      <dependency>
        <groupId>net.minidev</groupId>
        <artifactId>json-smart</artifactId>
        <version>2.6.1</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>1.0.0</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>${junit.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <version>${assertj.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <version>${awaitility.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>net.jqwik</groupId>
      <artifactId>jqwik</artifactId>
      <version>1.9.3</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-resources-plugin</artifactId>
          <version>3.3.1</version>
        </plugin>
        <plugin>
          <artifactId>maven-compiler-plugin</artifactId>
          <version>3.14.1</version>
          <configuration>
            <parameters>true</parameters>
            <!-- Linking each string concatenation at run time would slow a short command's start. -->
            <compilerArgs><arg>-XDstringConcat=inline</arg></compilerArgs>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-surefire-plugin</artifactId>
          <version>3.5.4</version>
          <configuration>
            <environmentVariables><LC_ALL>C.UTF-8</LC_ALL></environmentVariables>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-failsafe-plugin</artifactId>
          <version>3.5.4</version>
          <configuration>
            <environmentVariables>
              <LC_ALL>C.UTF-8</LC_ALL>
              <JAVA_HOME>${java.home}</JAVA_HOME>
            </environmentVariables>
            <systemPropertyVariables>
              <masqroute.root>${maven.multiModuleProjectDirectory}</masqroute.root>
              <masqroute.version>${project.version}</masqroute.version>
              <masqroute.launcher>${assembly.target}/app/bin/masqroute</masqroute.launcher>
            </systemPropertyVariables>
          </configuration>
        </plugin>
        <plugin>
          <artifactId>maven-jar-plugin</artifactId>
          <version>3.4.2</version>
        </plugin>
        <plugin>
          <artifactId>maven-dependency-plugin</artifactId>
          <version>3.8.1</version>
        </plugin>
      </plugins>
    </pluginManagement>
    <plugins>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- Also runs the tests that need Postfix, dkimpy, a broker or a second JDK. See .ci/run. -->
    <profile>
      <id>external</id>
      <properties>
        <excludedGroups/>
      </properties>
    </profile>

    <!-- The JMH benchmarks. -->
    <profile>
      <id>benchmarks</id>
      <modules>
        <module>testing/route-benchmark</module>
      </modules>
    </profile>

    <!-- james-assembly only: the runnable program in target/app, both extension jars, the archive. -->
    <profile>
      <id>packaging</id>
      <activation>
        <file><exists>src/assembly/archive.xml</exists></file>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <id>libraries</id>
                <phase>prepare-package</phase>
                <goals>
                  <goal>copy-dependencies</goal>
                  <goal>build-classpath</goal>
                </goals>
                <configuration>
                  <includeScope>runtime</includeScope>
                  <excludeGroupIds>org.masqroute,com.nimbusds,net.minidev</excludeGroupIds>
                  <outputDirectory>${project.build.directory}/app/lib</outputDirectory>
                  <outputProperty>app.libraries</outputProperty>
                  <silent>true</silent>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-shade-plugin</artifactId>
            <version>3.6.1</version>
            <configuration>
              <!-- Our own classes and the OAuth library: James has every other that we use. -->
              <artifactSet>
                <includes>
                  <include>org.masqroute:*</include>
                  <include>com.nimbusds:*</include>
                  <include>net.minidev:*</include>
                </includes>
                <excludes>
                  <exclude>org.masqroute:masqroute-server</exclude>
                  <exclude>org.masqroute:masqroute-cli</exclude>
                  <exclude>org.masqroute:${project.artifactId}</exclude>
                </excludes>
              </artifactSet>
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>META-INF/maven/**</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/proguard/**</exclude>
                    <exclude>META-INF/versions/**</exclude>
                    <exclude>iso3166*.properties</exclude>
                  </excludes>
                </filter>
              </filters>
              <relocations>
                <relocation>
                  <pattern>com.nimbusds</pattern>
                  <shadedPattern>org.masqroute.internal.shaded.nimbusds</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>net.minidev</pattern>
                  <shadedPattern>org.masqroute.internal.shaded.minidev</shadedPattern>
                </relocation>
              </relocations>
              <transformers>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ManifestResourceTransformer">
                  <manifestEntries>
                    <Implementation-Title>masqroute</Implementation-Title>
                    <Implementation-Version>${project.version}</Implementation-Version>
                  </manifestEntries>
                </transformer>
                <transformer implementation="org.apache.maven.plugins.shade.resource.IncludeResourceTransformer">
                  <resource>META-INF/LICENSE</resource>
                  <file>../LICENSE</file>
                </transformer>
              </transformers>
            </configuration>
            <executions>
              <execution>
                <id>james38</id>
                <goals><goal>shade</goal></goals>
                <configuration>
                  <outputFile>${project.build.directory}/masqroute-${project.version}-james38.jar</outputFile>
                </configuration>
              </execution>
              <execution>
                <id>james39</id>
                <goals><goal>shade</goal></goals>
                <configuration>
                  <outputFile>${project.build.directory}/masqroute-${project.version}-james39.jar</outputFile>
                  <relocations combine.children="append">
                    <relocation>
                      <pattern>javax.mail</pattern>
                      <shadedPattern>jakarta.mail</shadedPattern>
                    </relocation>
                    <relocation>
                      <pattern>javax.activation</pattern>
                      <shadedPattern>jakarta.activation</shadedPattern>
                    </relocation>
                    <relocation>
                      <pattern>javax.inject</pattern>
                      <shadedPattern>jakarta.inject</shadedPattern>
                    </relocation>
                    <relocation>
                      <pattern>javax.annotation.PreDestroy</pattern>
                      <shadedPattern>jakarta.annotation.PreDestroy</shadedPattern>
                    </relocation>
                  </relocations>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <version>3.1.0</version>
            <executions>
              <execution>
                <id>app</id>
                <phase>package</phase>
                <goals><goal>run</goal></goals>
                <configuration>
                  <target>
                    <property name="app" location="${project.build.directory}/app"/>
                    <delete><fileset dir="${app}" includes="built lib/*.jsa lib/*.new"/></delete>
                    <copy todir="${app}" overwrite="true">
                      <fileset dir="src/dist" includes="bin/* libexec/*"/>
                    </copy>
                    <chmod dir="${app}" includes="bin/* libexec/*" perm="755"/>
                    <pathconvert property="class.path" pathsep=" ">
                      <path path="${app.libraries}"/>
                      <flattenmapper/>
                    </pathconvert>
                    <!-- Libraries that an earlier build has left. -->
                    <delete><fileset dir="${app}/lib" includes="*.jar" excludes="masqroute.jar ${class.path}"/></delete>
                    <!-- The driver would unpack its library at each start, which fails on a full or noexec disk. -->
                    <delete dir="${app}/lib/sqlite"/>
                    <unzip dest="${app}/lib/sqlite">
                      <fileset dir="${app}/lib" includes="sqlite-jdbc-*.jar"/>
                      <patternset includes="org/sqlite/native/Linux/**/*.so org/sqlite/native/Linux-Musl/**/*.so"/>
                      <cutdirsmapper dirs="3"/>
                    </unzip>
                    <jar destfile="${app}/lib/masqroute.jar.new" compress="false">
                      <fileset dir="../server/target/classes"/>
                      <fileset dir="../cli/target/classes"/>
                      <zipfileset src="${project.build.directory}/masqroute-${project.version}-james38.jar"/>
                      <manifest>
                        <attribute name="Main-Class" value="org.masqroute.internal.cli.Main"/>
                        <attribute name="Implementation-Version" value="${project.version}"/>
                        <attribute name="Class-Path" value="${class.path}"/>
                        <!-- From Java 24 on, loading SQLite would else draw a warning. -->
                        <attribute name="Enable-Native-Access" value="ALL-UNNAMED"/>
                      </manifest>
                    </jar>
                    <!-- A rename: a running server keeps the jar that it has open. -->
                    <move file="${app}/lib/masqroute.jar.new" tofile="${app}/lib/masqroute.jar"/>
                    <!-- Only saves time at each start, so the build goes on if it fails. -->
                    <exec executable="${app}/libexec/warm-up" failifexecutionfails="false" timeout="180000">
                      <env key="JAVA_HOME" value="${java.home}"/>
                      <env key="JAVA_OPTS" value=""/>
                      <env key="MASQROUTE_JAVA_OPTS" value=""/>
                    </exec>
                    <!-- Dated at the build's start, so that an edit made since counts as newer. -->
                    <touch file="${app}/built" datetime="${maven.build.timestamp}" pattern="${maven.build.timestamp.format}"/>
                  </target>
                </configuration>
              </execution>
              <execution>
                <id>completion</id>
                <phase>package</phase>
                <goals><goal>run</goal></goals>
                <configuration>
                  <skip>${quick}</skip>
                  <target>
                    <java classname="org.masqroute.internal.cli.Completion" fork="true" failonerror="true" logError="true"
                        classpath="${project.build.directory}/app/lib/masqroute.jar"
                        output="${project.build.directory}/completion.bash"/>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-assembly-plugin</artifactId>
            <version>3.7.1</version>
            <executions>
              <execution>
                <id>archive</id>
                <phase>package</phase>
                <goals><goal>single</goal></goals>
                <configuration>
                  <skipAssembly>${quick}</skipAssembly>
                  <descriptors><descriptor>src/assembly/archive.xml</descriptor></descriptors>
                  <finalName>masqroute-${project.version}</finalName>
                  <appendAssemblyId>false</appendAssemblyId>
                  <attach>false</attach>
                  <tarLongFileMode>posix</tarLongFileMode>
                  <overrideUid>0</overrideUid>
                  <overrideGid>0</overrideGid>
                  <overrideUserName>root</overrideUserName>
                  <overrideGroupName>root</overrideGroupName>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>

    <!-- On unless -Dquick: the launcher's build only has to produce the program. -->
    <profile>
      <id>checks</id>
      <activation>
        <property><name>!quick</name></property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-compiler-plugin</artifactId>
            <executions>
              <execution>
                <id>default-compile</id>
                <configuration>
                  <failOnWarning>true</failOnWarning>
                  <compilerArgs combine.children="append">
                    <arg>-Xlint:rawtypes,unchecked</arg>
                    <arg>-XDcompilePolicy=simple</arg>
                    <arg>--should-stop=ifError=FLOW</arg>
                    <arg>-Xplugin:ErrorProne -XepDisableAllWarnings -Xep:NullAway:ERROR -Xep:UnusedMethod:ERROR -Xep:UnusedVariable:ERROR -Xep:DefaultCharset:ERROR -Xep:StringCaseLocaleUsage:ERROR -XepOpt:NullAway:AnnotatedPackages=org.masqroute -XepOpt:NullAway:KnownInitializers=org.apache.mailet.base.GenericMailet.init,org.apache.mailet.base.GenericMatcher.init -XepOpt:NullAway:ExcludedFieldAnnotations=picocli.CommandLine</arg>
                  </compilerArgs>
                  <annotationProcessorPaths>
                    <path>
                      <groupId>com.google.errorprone</groupId>
                      <artifactId>error_prone_core</artifactId>
                      <version>2.42.0</version>
                    </path>
                    <path>
                      <groupId>com.uber.nullaway</groupId>
                      <artifactId>nullaway</artifactId>
                      <version>0.12.10</version>
                    </path>
                  </annotationProcessorPaths>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <groupId>com.diffplug.spotless</groupId>
            <artifactId>spotless-maven-plugin</artifactId>
            <version>3.5.0</version>
            <configuration>
              <java>
                <googleJavaFormat><version>1.28.0</version></googleJavaFormat>
              </java>
            </configuration>
            <executions>
              <execution>
                <phase>validate</phase>
                <goals><goal>check</goal></goals>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-checkstyle-plugin</artifactId>
            <version>3.6.0</version>
            <dependencies>
              <dependency>
                <groupId>com.puppycrawl.tools</groupId>
                <artifactId>checkstyle</artifactId>
                <version>12.3.1</version>
              </dependency>
            </dependencies>
            <configuration>
              <configLocation>${maven.multiModuleProjectDirectory}/config/checkstyle.xml</configLocation>
              <includeTestSourceDirectory>true</includeTestSourceDirectory>
              <includeResources>false</includeResources>
              <includeTestResources>false</includeTestResources>
            </configuration>
            <executions>
              <execution>
                <phase>validate</phase>
                <goals><goal>check</goal></goals>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
