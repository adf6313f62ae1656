package org.masqroute;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.james.ChecksJamesVersion;

/** Checks that imports run one way, and that only the documented classes are public. */
class ArchitectureTest {
  private static final String TESTS =
      ArchitectureTest.class.getProtectionDomain().getCodeSource().getLocation().getPath();
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(location -> !location.contains(TESTS))
          .withImportOption(location -> !location.contains("/org/masqroute/testing/"))
          .importPackages("org.masqroute");

  private static final List<String> MODULES =
      List.of(
          "routes", "delivery", "james-support", "queue", "matchers", "mailets", "server", "cli");

  /** A package may import only those on the lines below its own. */
  private static final List<String> LAYERS =
      List.of(
          "internal.cli",
          "internal.server",
          "admin mailets matchers",
          "internal.engine",
          "internal.queue",
          "internal.delivery internal.james",
          "internal.smtp internal.pipe internal.report",
          "internal.oauth",
          "internal.wire",
          "internal.transport",
          "internal.explain internal.reload internal.online",
          "internal.route",
          "internal.process internal.alias",
          "internal.config",
          "internal.mail");

  private static final String KNOW_JAMES =
      "internal.cli internal.server admin mailets matchers internal.engine internal.queue internal.james";
  private static final String MODULE_ROUTES =
      String.join(" ", LAYERS.subList(LAYERS.indexOf("internal.transport") + 1, LAYERS.size()));

  @Test
  void everyPackageHasItsLayer() {
    classes().should().resideInAnyPackage(packages(String.join(" ", LAYERS))).check(PRODUCT);
  }

  @Test
  void importsRunDownwardsOnly() {
    for (int i = 0; i < LAYERS.size(); i++) {
      String[] sameOrHigher = packages(String.join(" ", LAYERS.subList(0, i + 1)));
      for (String own : packages(LAYERS.get(i))) {
        noClasses()
            .that()
            .resideInAPackage(own)
            .should()
            .dependOnClassesThat(resideInAnyPackage(sameOrHigher).and(not(resideInAnyPackage(own))))
            .check(PRODUCT);
      }
    }
  }

  @Test
  void aModuleImportsOnlyFromTheModulesBeforeIt() {
    for (JavaClass type : PRODUCT) {
      int own = MODULES.indexOf(moduleOf(type));
      assertThat(own).as("the module of %s", type.getName()).isNotNegative();
      type.getDirectDependenciesFromSelf().stream()
          .map(Dependency::getTargetClass)
          .filter(target -> PRODUCT.contain(target.getName()))
          .forEach(
              target ->
                  assertThat(MODULES.subList(0, own + 1))
                      .as("%s uses %s", type.getName(), target.getName())
                      .contains(moduleOf(target)));
    }
  }

  @Test
  void everyPackageSaysWhatItIsForAndCanBeTakenInAtAGlance() throws IOException {
    Map<Path, List<Path>> packages = sources("main").collect(groupingBy(Path::getParent));

    assertThat(packages)
        .isNotEmpty()
        .allSatisfy(
            (folder, files) -> {
              assertThat(folder.resolve("package-info.java")).exists();
              assertThat(files).as("%s", folder).hasSizeLessThanOrEqualTo(22);
            });
  }

  @Test
  void noClassNameStandsTwice() throws IOException {
    assertThat(Stream.concat(sources("main"), sources("test")).map(f -> f.getFileName().toString()))
        .filteredOn(name -> !name.equals("package-info.java"))
        .isNotEmpty()
        .doesNotHaveDuplicates();
  }

  @Test
  void theMatchersNeedNothingOfDeliveryOrTheQueue() {
    noClasses()
        .that()
        .resideInAnyPackage(packages("matchers internal.james"))
        .should()
        .dependOnClassesThat(
            resideInAnyPackage("org.masqroute..")
                .and(not(resideInAnyPackage(packages("matchers internal.james " + MODULE_ROUTES)))))
        .check(PRODUCT);
  }

  @Test
  void theWalkAndEverythingBelowItKnowNothingOfJames() {
    noClasses()
        .that()
        .resideOutsideOfPackages(packages(KNOW_JAMES))
        .should()
        .dependOnClassesThat(
            resideInAnyPackage(
                    "org.apache.james..",
                    "org.apache.mailet..",
                    "javax.mail..",
                    "com.google.inject..")
                .and(not(resideInAnyPackage("..james.mime4j..", "..james.jdkim.."))))
        .check(PRODUCT);
  }

  @Test
  void theRoutesModuleUsesNoNetwork() {
    noClasses()
        .that()
        .resideInAnyPackage(packages(MODULE_ROUTES))
        .should()
        .dependOnClassesThat()
        .haveNameMatching("(java\\.n|javax\\.n).*(Socket|Http).*|org\\.xbill\\..*")
        .check(PRODUCT);
  }

  @Test
  void onlyWhatAnOperatorNamesIsPublicAndTheDocsListIt() throws IOException {
    List<JavaClass> surface =
        PRODUCT.stream()
            .filter(type -> !type.getPackageName().startsWith("org.masqroute.internal"))
            .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC))
            .toList();

    assertThat(surface)
        .extracting(type -> type.getName().substring("org.masqroute.".length()))
        .containsExactlyInAnyOrder(
            "admin.AdminRoutes",
            "admin.RouteHealthCheck",
            "mailets.RewriteHeaders",
            "mailets.RewriteReturnPath",
            "mailets.RouteDelivery",
            "mailets.RouteRewrite",
            "matchers.ConnectionIs",
            "matchers.RouteAllowsFromHeader",
            "matchers.RouteAllowsRecipient",
            "matchers.RouteAllowsSender",
            "matchers.RouteAllowsUser",
            "matchers.RouteMatches");
    assertThat(surface)
        .allMatch(type -> type.reflect().isAnnotationPresent(ChecksJamesVersion.class));
    assertThat(Files.readString(Path.of("../docs/deploy.md")))
        .contains(surface.stream().map(JavaClass::getSimpleName).toList());
  }

  @Test
  void subpackagesFormNoCycleEither() {
    slices().matching("org.masqroute.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  private static String moduleOf(JavaClass type) {
    String file = type.getName().replaceAll("\\$.*", "").replace('.', '/') + ".java";
    return MODULES.stream()
        .filter(module -> Files.exists(Path.of("..", module, "src/main/java", file)))
        .findFirst()
        .orElse("none");
  }

  /** The Java files under {@code src/main} or {@code src/test} of all modules. */
  private static Stream<Path> sources(String kind) throws IOException {
    try (Stream<Path> files = Files.walk(Path.of(".."))) {
      return files
          .filter(
              file ->
                  file.toString()
                      .matches("\\.\\./(testing/)?[\\w-]+/src/" + kind + "/java/.*\\.java"))
          .toList()
          .stream();
    }
  }

  private static String[] packages(String names) {
    return Stream.of(names.split(" "))
        .map(name -> "org.masqroute." + name + "..")
        .toArray(String[]::new);
  }
}
