package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SoakIT {
  @Test
  void killsAndAFickleSmarthostLoseAndStrandNothing(@TempDir Path folder) throws Exception {
    Soak soak = new Soak();
    soak.mails = 600;
    soak.kills = 2;
    soak.minutes = 4;

    Soak.Tally tally = soak.run(folder);

    assertThat(tally.accepted()).isEqualTo(600);
    assertThat(tally.kills()).isEqualTo(2);
    assertThat(List.of(tally.lost(), tally.stuck(), (long) tally.damaged())).containsOnly(0L);
    // A kill repeats only what is in flight: a few mails for each of the route's connections.
    assertThat(tally.duplicates()).isLessThanOrEqualTo(tally.unanswered() + 2 * 32);
  }
}
