package org.masqroute.internal.route;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.route.load.RouteLoader;

/** Writes configuration files into a test's folder, and loads them on the host host.test. */
public final class RouteFolder {
  private final Path folder;

  public RouteFolder(Path folder) {
    this.folder = folder;
  }

  /** Only the owner may read the file, as suits one with a secret. */
  public Path write(String name, String... lines) {
    return write(name, (String.join("\n", lines) + "\n").getBytes(UTF_8));
  }

  public Path write(String name, byte[] content) {
    try {
      Path file = folder.resolve(name);
      Files.createDirectories(file.getParent());
      Files.write(file, content);
      return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public RouteSource source() {
    Path conf = folder.resolve("masqmail.conf");
    return Files.exists(conf)
        ? new RouteSource(conf, List.of(), null, "host.test", null)
        : new RouteSource(null, List.of(folder), null, "host.test", null);
  }

  /** By masqmail.conf if there is one, or else the whole folder. */
  public RouteSet load() {
    try {
      return RouteLoader.load(source());
    } catch (ConfigException e) {
      throw new AssertionError(e.getMessage(), e);
    }
  }

  /** Writes a.route and returns the first route. */
  public Route route(String... lines) {
    write("a.route", lines);
    return load().all().get(0);
  }

  public List<String> errors() {
    ConfigException refusal =
        catchThrowableOfType(ConfigException.class, () -> RouteLoader.load(source()));
    assertThat(refusal).as("the refusal to load").isNotNull();
    return brief(refusal.problems());
  }

  public List<String> warnings() {
    return brief(load().warnings());
  }

  private List<String> brief(List<Problem> problems) {
    return problems.stream().map(problem -> problem.toString().replace(folder + "/", "")).toList();
  }

  public static Address address(String text) {
    return Address.parse(text, "host.test");
  }

  public static HeaderBlock headers(String text) {
    try {
      return HeaderBlock.read(new ByteArrayInputStream(text.getBytes(UTF_8)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static boolean accepts(Route route, String sender, String recipient) {
    return route.accepts(
        new Submission(address(sender), HeaderBlock.EMPTY, "host.test"), address(recipient));
  }
}
