package org.masqroute.internal.route;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.route.RouteFolder.accepts;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.route.condition.Condition;

class EmptyFilesTest {
  @TempDir Path folder;
  private RouteFolder files;

  @BeforeEach
  void openFolder() {
    files = new RouteFolder(folder);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\n", " \r\n\t\n", "\uFEFF"})
  void anAllowListsFileWithNothingInItIsAnError(String content) {
    files.write("staff", content.getBytes(UTF_8));
    for (Condition.Key key : Condition.Key.values()) {
      files.write("a.route", key.deny + " = ./staff", key.allow + " = ann; ./staff");
      assertThat(files.errors())
          .singleElement()
          .asString()
          .startsWith("a.route:2: the list file staff is empty");
    }
  }

  @Test
  void soIsOneThatACallTableNames() {
    files.write("staff", new byte[0]);
    files.write("a.table", "* ./staff defaults /bin/sh");
    assertThat(files.errors())
        .singleElement()
        .asString()
        .startsWith("a.table:1: the list file staff is empty");
  }

  @ParameterizedTest
  @ValueSource(strings = {"./staff", ";"})
  void anAllowListWithoutEntriesAllowsNobody(String value) {
    files.write("staff", "# all have left");
    assertThat(accepts(files.route("allowed_senders = " + value), "ann", "bob@far")).isFalse();
    assertThat(files.warnings())
        .containsExactly("a.route:1: allowed_senders has no entries, which allows nobody");
    assertThat(accepts(files.route("allowed_recipients = " + value), "ann", "bob@far")).isFalse();
  }

  @Test
  void onlyTheWrittenEmptyValueAllowsEveryone() {
    assertThat(accepts(files.route("allowed_senders = \"\""), "ann", "bob@far")).isTrue();
    assertThat(files.warnings())
        .containsExactly("a.route:1: allowed_senders is empty, which allows everyone");
  }

  @ParameterizedTest
  @ValueSource(strings = {"a.route", "a.table", "masqmail.conf"})
  void aConfigurationFileWithNothingInItIsAnError(String name) {
    for (String content : List.of("", "\n")) {
      files.write(name, content.getBytes(UTF_8));
      assertThat(files.errors())
          .singleElement()
          .asString()
          .startsWith(name + ": the ")
          .contains("is empty");
    }
  }
}
