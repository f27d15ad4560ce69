<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.sluice</groupId>
    <artifactId>sluice-parent</artifactId>
    <version>0.3.0</version>
  </parent>
  <artifactId>sluice-dist</artifactId>
  <description>The archive, the launcher's classpath and logging, and the checks that see every module.</description>

  <dependencies>
    <dependency>
      <groupId>dev.sluice</groupId>
      <artifactId>sluice-bench</artifactId>
    </dependency>
    <dependency>
      <groupId>org.apache.logging.log4j</groupId>
      <artifactId>log4j-core</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.logging.log4j</groupId>
      <artifactId>log4j-slf4j2-impl</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>dev.sluice</groupId>
      <artifactId>sluice-state</artifactId>
      <type>test-jar</type>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>1.5.0</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.sluice</groupId>
      <artifactId>sluice-app</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <!-- The launcher runs a checkout from this list, so a build copies no jars. -->
          <execution>
            <phase>package</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <outputFile>${project.build.directory}/classpath</outputFile>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- The launcher's -Dquick leaves it out, and -Parchive puts it back. -->
    <profile>
      <id>archive</id>
      <activation>
        <property>
          <name>!quick</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <version>3.1.0</version>
            <executions>
              <!-- Copies the jars that have every platform's native library, with only this platform's, and a little of Hadoop's. -->
              <execution>
                <phase>prepare-package</phase>
                <goals>
                  <goal>run</goal>
                </goals>
                <configuration>
                  <target>
                    <property name="trimmed" location="${project.build.directory}/trimmed"/>
                    <delete dir="${trimmed}"/>
                    <mkdir dir="${trimmed}"/>
                    <macrodef name="trim">
                      <attribute name="jar"/>
                      <attribute name="keep"/>
                      <attribute name="drop" default="**/*.so **/*.dylib **/*.jnilib **/*.dll **/*.a"/>
                      <sequential>
                        <pathconvert property="@{jar}.path">
                          <restrict>
                            <path refid="maven.runtime.classpath"/>
                            <name regex="(^|/)@{jar}-[0-9][^/]*\.jar$"/>
                          </restrict>
                        </pathconvert>
                        <basename property="@{jar}.name" file="${@{jar}.path}"/>
                        <fail message="@{jar} has no @{keep}.">
                          <condition>
                            <resourcecount count="0">
                              <zipfileset src="${@{jar}.path}" includes="@{keep}"/>
                            </resourcecount>
                          </condition>
                        </fail>
                        <zip destfile="${trimmed}/${@{jar}.name}" duplicate="preserve">
                          <zipfileset src="${@{jar}.path}" excludes="@{drop}"/>
                          <zipfileset src="${@{jar}.path}" includes="@{keep}"/>
                        </zip>
                      </sequential>
                    </macrodef>
                    <trim jar="tokenizers" keep="native/lib/${torch.platform}/**"/>
                    <trim jar="pytorch-jni" keep="jnilib/${torch.platform}/**"/>
                    <trim jar="rocksdbjni" keep="${rocksdb.library}"/>
                    <trim jar="zstd-jni" keep="${zstd.folder}/**"/>
                    <trim jar="snappy-java" keep="org/xerial/snappy/native/${snappy.folder}/**"/>
                    <!-- The classes that Parquet's reader links against. PackageIT shows if it needs another. -->
                    <trim jar="hadoop-common" drop="org/** *.xml META-INF/services/**"
                          keep="org/apache/hadoop/*.class **/fs/Path*.class **/fs/*FileStatus.class **/io/Writable.class **/zlib/*.class"/>
                    <trim jar="hadoop-mapreduce-client-core" drop="org/** *.xml META-INF/services/**"
                          keep="**/mapreduce/*.class **/mapreduce/lib/input/*.class"/>
                  </target>
                </configuration>
              </execution>
              <!-- Checks the Python package that is in the archive, against the archive's own command. -->
              <execution>
                <id>python</id>
                <phase>verify</phase>
                <goals>
                  <goal>run</goal>
                </goals>
                <configuration>
                  <skip>${skipTests}</skip>
                  <target>
                    <property name="root" location="${maven.multiModuleProjectDirectory}"/>
                    <property name="home" location="${project.build.directory}/sluice-${project.version}"/>
                    <delete dir="${home}"/>
                    <exec executable="tar" dir="${project.build.directory}" failonerror="true">
                      <arg value="-xzf"/>
                      <arg value="${root}/target/sluice-${project.version}.tar.gz"/>
                    </exec>
                    <exec executable="${root}/python/check" failonerror="true">
                      <env key="SLUICE_HOME" value="${home}"/>
                      <env key="SLUICE_JAVA_OPTS" value="${test.jvm}"/>
                      <env key="JAVA_HOME" value="${java.home}"/>
                      <env key="OMP_WAIT_POLICY" value="passive"/>
                      <env key="OPENBLAS_NUM_THREADS" value="1"/>
                    </exec>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-assembly-plugin</artifactId>
            <version>3.8.0</version>
            <executions>
              <execution>
                <phase>package</phase>
                <goals>
                  <goal>single</goal>
                </goals>
                <configuration>
                  <descriptors>
                    <descriptor>src/assembly/archive.xml</descriptor>
                  </descriptors>
                  <finalName>sluice-${project.version}</finalName>
                  <appendAssemblyId>false</appendAssemblyId>
                  <attach>false</attach>
                  <tarLongFileMode>posix</tarLongFileMode>
                  <outputDirectory>${maven.multiModuleProjectDirectory}/target</outputDirectory>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <version>3.6.1</version>
            <executions>
              <execution>
                <goals>
                  <goal>integration-test</goal>
                  <goal>verify</goal>
                </goals>
                <configuration>
                  <forkCount>2</forkCount>
                  <argLine>${test.jvm} -XX:+UseSerialGC</argLine>
                  <environmentVariables>
                    <SLUICE_JAVA_OPTS>${test.jvm}</SLUICE_JAVA_OPTS>
                    <GLIBC_TUNABLES>${test.malloc}</GLIBC_TUNABLES>
                    <OMP_WAIT_POLICY>passive</OMP_WAIT_POLICY>
                    <OPENBLAS_NUM_THREADS>1</OPENBLAS_NUM_THREADS>
                  </environmentVariables>
                  <systemPropertyVariables>
                    <ai.djl.offline>true</ai.djl.offline>
                    <OPT_OUT_TRACKING>true</OPT_OUT_TRACKING>
                    <sluice.root>${maven.multiModuleProjectDirectory}</sluice.root>
                    <!-- Only a class that asks for it runs its tests side by side. -->
                    <junit.jupiter.execution.parallel.enabled>true</junit.jupiter.execution.parallel.enabled>
                    <junit.jupiter.execution.parallel.config.strategy>fixed</junit.jupiter.execution.parallel.config.strategy>
                    <junit.jupiter.execution.parallel.config.fixed.parallelism>2</junit.jupiter.execution.parallel.config.fixed.parallelism>
                    <sluice.version>${project.version}</sluice.version>
                  </systemPropertyVariables>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
