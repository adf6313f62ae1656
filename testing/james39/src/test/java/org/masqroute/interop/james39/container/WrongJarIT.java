package org.masqroute.interop.james39.container;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.masqroute.interop.james39.ExtensionJars.JAMES38;
import static org.masqroute.interop.james39.ExtensionJars.JAMES39;

import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("external")
class WrongJarIT {
  @Test
  void theJarForJames38NamesTheRightOne(@TempDir Path folder) {
    String root = "<mailet match='All' class='org.masqroute.mailets.RouteDelivery'/>";

    assertThatThrownBy(() -> new Container(folder, JAMES38, root))
        .hasStackTraceContaining(
            "%s does not fit this James: replace it in extensions-jars with %s",
            JAMES38.getFileName(), JAMES39.getFileName());
  }
}
