package org.masqroute.internal.route.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.security.interfaces.RSAKey;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.pem.Pem;
import org.masqroute.internal.route.settings.DkimSettings;

/**
 * Checks the key, certificate and secret files that a route names. A faulty one is mostly a
 * warning: it is opened for each delivery, and a failure then defers the mail.
 */
final class CredentialFiles {
  private static final int MAX_PEM_START = 1 << 20;

  private CredentialFiles() {}

  static @Nullable Path certificate(Settings settings, String key) {
    Path path = plain(settings, key);
    String text = startOf(path);
    if (text != null && !text.contains("CERTIFICATE-----")) {
      settings.warn(key, key + " " + path + " holds no certificate in PEM");
    }
    return path;
  }

  static @Nullable Path privateKey(Settings settings, String key) {
    Path path = secret(settings, key);
    String text = startOf(path);
    if (text != null && !text.contains("PRIVATE KEY-----")) {
      settings.warn(key, key + " " + path + " holds no private key in PEM");
    } else if (text != null && text.contains("ENCRYPTED")) {
      settings.warn(key, "the key in " + path + " has a passphrase; remove it with openssl pkey");
    }
    return path;
  }

  /** A key that is too short is an error, because receivers would disregard every signature. */
  static @Nullable Path dkimKey(Settings settings, String key) {
    Path path = privateKey(settings, key);
    try {
      int bits =
          path != null && Pem.privateKey(path) instanceof RSAKey rsa
              ? rsa.getModulus().bitLength()
              : Integer.MAX_VALUE;
      if (bits < DkimSettings.MIN_KEY_BITS) {
        settings.error(
            key,
            "the key in "
                + path
                + " has "
                + bits
                + " bits, and RFC 8301 asks for at least 1024; make one of 2048");
      }
    } catch (IOException e) {
      // The route defers its mail, and says why, until the key can be read.
    }
    return path;
  }

  /** Null if the file cannot be read, which has had its own warning. */
  private static @Nullable String startOf(@Nullable Path path) {
    if (path == null || !Files.isRegularFile(path)) {
      return null;
    }
    try (InputStream in = Files.newInputStream(path)) {
      return new String(in.readNBytes(MAX_PEM_START), ISO_8859_1);
    } catch (IOException e) {
      return null;
    }
  }

  private static @Nullable Path plain(Settings settings, String key) {
    Path path = settings.file(key);
    if (path == null) {
      return null;
    }
    settings.files().use(path);
    if (!Files.isReadable(path) || Files.isDirectory(path)) {
      String why =
          Files.isDirectory(path)
              ? " is a folder"
              : Files.exists(path) ? " cannot be read" : " does not exist";
      settings.warn(
          key, key + " " + path + why + "; the route defers its mail until that is put right");
    }
    return path.toAbsolutePath();
  }

  static @Nullable Path secret(Settings settings, String key) {
    Path path = plain(settings, key);
    if (path != null) {
      warnIfOthersCanRead(settings, key, path);
    }
    return path;
  }

  static void warnIfOthersCanRead(Settings settings, String key, Path path) {
    if (othersCanRead(path)) {
      settings.warn(
          key,
          "other users can read the secret in " + path.getFileName() + "; run chmod o-r on it");
    }
  }

  private static boolean othersCanRead(Path path) {
    try {
      return Files.isRegularFile(path)
          && Files.getPosixFilePermissions(path).contains(PosixFilePermission.OTHERS_READ);
    } catch (IOException | UnsupportedOperationException e) {
      return false;
    }
  }
}
