package org.masqroute.internal.config;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;
import java.io.Writer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.FileBasedConfiguration;
import org.apache.commons.configuration2.convert.DisabledListDelimiterHandler;

/**
 * A file in masqmail's syntax as a Commons Configuration. Values are the file's own text: nothing
 * is interpolated, so <code>${rcpt}</code> stays, and nothing is split. Each key holds its last
 * value; the statements keep the earlier ones and the lines.
 */
public final class MasqmailConfiguration extends BaseConfiguration
    implements FileBasedConfiguration {
  private final String file;
  private final Set<String> knownKeys;
  private final Findings findings;
  private final List<Statement> statements = new ArrayList<>();

  /**
   * Makes an empty configuration that reports syntax errors to {@code findings}.
   *
   * @param knownKeys the keys of this kind of file; one that ends in a dot takes a name after it
   */
  public MasqmailConfiguration(String file, Set<String> knownKeys, Findings findings) {
    this.file = file;
    this.knownKeys = knownKeys;
    this.findings = findings;
    setInterpolator(null);
    setListDelimiterHandler(DisabledListDelimiterHandler.INSTANCE);
  }

  @Override
  public void read(Reader in) throws IOException {
    List<String> lines = new ArrayList<>();
    BufferedReader reader = new BufferedReader(in);
    for (String line = reader.readLine(); line != null; line = reader.readLine()) {
      lines.add(line);
    }
    for (Statement statement : new StatementParser(file, lines, knownKeys, findings).parse()) {
      statements.add(statement);
      clearPropertyDirect(statement.key());
      addPropertyDirect(statement.key(), statement.value());
    }
  }

  @Override
  public void write(Writer out) throws IOException {
    for (Statement statement : statements) {
      out.write(statement.key() + " = " + quote(statement.value()) + "\n");
    }
  }

  /** The text as a quoted value that reads back as that text. */
  public static String quote(String text) {
    return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }

  public List<Statement> statements() {
    return Collections.unmodifiableList(statements);
  }
}
