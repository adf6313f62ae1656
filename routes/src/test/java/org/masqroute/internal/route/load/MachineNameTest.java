package org.masqroute.internal.route.load;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MachineNameTest {
  @ParameterizedTest
  @CsvSource({
    "vm, vm, 127.0.1.1 vm # vm.old.example, ",
    "vm, vm, 127.0.1.1 vm.localdomain vm, ",
    "vm, vm, 127.0.1.1 vm.lan.example vm, vm.lan.example",
    "localhost, vm, 127.0.0.1 localhost.localdomain localhost, ",
    "localhost, vm.lan.example, '', vm.lan.example",
    "box, vm, 127.0.1.1 vm.lan.example vm, box"
  })
  void theHelloTakesAChosenNameOrAFullOneOrNone(
      String hostName, String machine, String hosts, String expected, @TempDir Path folder)
      throws IOException {
    assertThat(
            MachineName.forHello(
                hostName, machine, Files.writeString(folder.resolve("hosts"), hosts)))
        .isEqualTo(expected);
  }
}
