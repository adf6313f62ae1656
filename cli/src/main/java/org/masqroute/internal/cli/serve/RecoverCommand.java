package org.masqroute.internal.cli.serve;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.server.DataFolder;
import org.masqroute.internal.server.StartFailure;
import org.masqroute.internal.server.StoreRecovery;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code masqroute recover}: for a store that {@code serve} cannot rebuild by itself. */
@Command(
    description =
        "Saves what can still be read of a damaged SQLite store. The server must be stopped. Nothing is deleted.",
    footer =
        "%nExamples:%n  masqroute recover --data /var/lib/masqroute%n  masqroute recover --data /var/lib/masqroute --into /mnt/spare/masqroute")
final class RecoverCommand extends BaseCommand {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      required = true,
      description = "The damaged data folder.")
  private Path data;

  @Option(
      names = "--into",
      paramLabel = "DIR",
      description =
          "Make a new data folder, as on a disk with more room, and leave the old one as it is.")
  private @Nullable Path into;

  @Override
  public Integer call() throws CommandFailure, IOException {
    try {
      out()
          .println(
              StoreRecovery.run(new DataFolder(data), into == null ? null : new DataFolder(into)));
      return ExitStatus.OK;
    } catch (StartFailure e) {
      throw new CommandFailure(
          e.isConfiguration() ? ExitStatus.CONFIG : ExitStatus.TRY_LATER,
          String.valueOf(e.getMessage()));
    }
  }
}
