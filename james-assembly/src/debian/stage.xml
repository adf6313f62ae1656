<?xml version="1.0" encoding="UTF-8"?>
<!-- Lays out the files of the Debian package. The POM adds their modes and the symbolic links. -->
<project default="stage">
  <target name="stage">
    <property name="root" location="${target}/debian"/>
    <property name="doc" location="${root}/usr/share/doc/masqroute"/>
    <delete dir="${root}"/>
    <copy todir="${root}"><fileset dir="root"/></copy>
    <copy todir="${root}/usr/lib/masqroute">
      <fileset dir="${target}/app" includes="bin/* libexec/* lib/*.jar lib/sqlite/Linux/**"/>
    </copy>

    <copy todir="${root}/lib/systemd/system"><fileset dir="../dist/share/systemd" includes="*.*"/></copy>
    <copy todir="${root}/usr/lib/systemd/user"><fileset dir="../dist/share/systemd/user"/></copy>
    <replace dir="${root}" includes="**/*.service" token="/opt/masqroute/bin/" value="/usr/bin/"/>
    <copy file="${target}/completion.bash" tofile="${root}/usr/share/bash-completion/completions/masqroute">
      <filterchain><linecontainsregexp negate="true"><regexp pattern="^#!"/></linecontainsregexp></filterchain>
    </copy>

    <mkdir dir="${root}/usr/share/man/man1"/>
    <mkdir dir="${root}/usr/share/man/man5"/>
    <gzip src="../../../docs/man/masqroute.1" destfile="${root}/usr/share/man/man1/masqroute.1.gz"/>
    <gzip src="../../../docs/man/masqroute.route.5" destfile="${root}/usr/share/man/man5/masqroute.route.5.gz"/>

    <copy todir="${doc}" includeEmptyDirs="false">
      <fileset dir="../../.." includes="LICENSE NOTICE README.md docs/** conf-samples/**" excludes="docs/man/**"/>
      <fileset dir="../dist" includes="licenses/*"/>
      <fileset dir="${target}" includes="licenses/**"/>
      <fileset file="copyright"/>
    </copy>
    <tstamp><format property="date" pattern="EEE, dd MMM yyyy HH:mm:ss Z" locale="en,US"/></tstamp>
    <copy file="changelog" todir="${doc}">
      <filterset>
        <filter token="version" value="${version}"/>
        <filter token="date" value="${date}"/>
      </filterset>
    </copy>
    <gzip src="${doc}/changelog" destfile="${doc}/changelog.gz"/>
    <delete file="${doc}/changelog"/>
  </target>
</project>
