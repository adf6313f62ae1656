package org.masqroute.internal.config;

import org.jspecify.annotations.Nullable;

/** A password or token. It prints as a mask; only {@link #reveal()} gives its text. */
public final class Secret {
  public static final String MASK = "********";

  private final String value;

  public Secret(String value) {
    this.value = value;
  }

  public String reveal() {
    return value;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Secret that && value.equals(that.value);
  }

  @Override
  public int hashCode() {
    return value.hashCode();
  }

  @Override
  public String toString() {
    return MASK;
  }
}
