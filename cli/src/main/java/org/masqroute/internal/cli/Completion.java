package org.masqroute.internal.cli;

import java.io.InputStream;
import picocli.AutoComplete;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/**
 * Prints the bash and zsh completion script for all commands. The build puts it into the archive.
 */
final class Completion {
  private Completion() {}

  public static void main(String[] args) {
    CommandLine program =
        new CommandLine(CommandSpec.create().name("masqroute").mixinStandardHelpOptions(true));
    for (Subcommand command : Subcommand.values()) {
      program.addSubcommand(command.word(), command.parser(InputStream.nullInputStream()));
    }
    System.out.print(AutoComplete.bash("masqroute", program));
  }
}
