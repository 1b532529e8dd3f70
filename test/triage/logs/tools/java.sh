# Needs Maven and Gradle. Gradle takes JUnit from Maven's local repository.
mkdir -p src/test/java/org/example
cat > pom.xml <<'END'
<project><modelVersion>4.0.0</modelVersion><groupId>org.example</groupId><artifactId>calc</artifactId><version>1</version>
<properties><maven.compiler.source>17</maven.compiler.source><maven.compiler.target>17</maven.compiler.target>
<project.build.sourceEncoding>UTF-8</project.build.sourceEncoding><surefire>3.2.5</surefire></properties>
<dependencies><dependency><groupId>junit</groupId><artifactId>junit</artifactId><version>4.13.2</version></dependency></dependencies>
<build><plugins><plugin><artifactId>maven-surefire-plugin</artifactId><version>${surefire}</version></plugin></plugins></build></project>
END
cat > src/test/java/org/example/CalcTest.java <<'END'
package org.example;
import org.junit.*;
public class CalcTest {
  @Test public void passes() {}
  @Test public void breaks() { Assert.assertNotEquals("new", System.getenv("STATE")); }
  @Test @Ignore public void skips() {}
}
END
cat > src/test/java/org/example/TextTest.java <<'END'
package org.example;
public class TextTest {
  @org.junit.Test public void mended() { if (System.getenv("STATE").equals("old")) throw new IllegalStateException("x"); }
}
END
export MAVEN_OPTS=-XX:TieredStopAtLevel=1
mvn -B -q test-compile > /dev/null
trio surefire-3 "mvn -B -ntp surefire:test"
pair surefire-2 "mvn -B -ntp -Dsurefire=2.12.4 surefire:test"
pair surefire-quiet "mvn -B -q -Dsurefire=2.22.2 surefire:test"
cat > build.gradle <<'END'
plugins { id 'java' }
repositories { mavenLocal() }
dependencies { testImplementation 'junit:junit:4.13.2' }
test {
  outputs.upToDateWhen { false }
  if (project.hasProperty('all')) testLogging { events 'passed', 'skipped', 'failed' }
}
END
echo 'rootProject.name = "calc"' > settings.gradle
export GRADLE_USER_HOME=$PWD/gradle-home
gradle --offline -Dorg.gradle.jvmargs=-XX:TieredStopAtLevel=1 testClasses > /dev/null
trio gradle-plain "gradle --offline -Dorg.gradle.jvmargs=-XX:TieredStopAtLevel=1 test"
pair gradle-events "gradle --offline -Dorg.gradle.jvmargs=-XX:TieredStopAtLevel=1 test -Pall"
gradle --stop > /dev/null
