package org.masqroute.internal.route.settings;

import org.jspecify.annotations.Nullable;

/** What {@code oauth_provider} fills in. {@code TENANT} in an address stands for the tenant. */
public enum OAuthProvider {
  // Google has a device flow, but refuses it for the scope that SMTP needs.
  GOOGLE(
      "https://accounts.google.com/o/oauth2/v2/auth",
      "https://oauth2.googleapis.com/token",
      null,
      "https://mail.google.com/",
      "https://mail.google.com/"),
  MICROSOFT(
      "https://login.microsoftonline.com/TENANT/oauth2/v2.0/authorize",
      "https://login.microsoftonline.com/TENANT/oauth2/v2.0/token",
      "https://login.microsoftonline.com/TENANT/oauth2/v2.0/devicecode",
      "https://outlook.office.com/SMTP.Send offline_access",
      "https://outlook.office365.com/.default");

  public final String authorizeUrl;
  public final String tokenUrl;
  public final @Nullable String deviceUrl;

  /** The scope for a person who logs in. */
  public final String userScope;

  /** The scope for an application that sends without a person. */
  public final String applicationScope;

  OAuthProvider(
      String authorizeUrl,
      String tokenUrl,
      @Nullable String deviceUrl,
      String userScope,
      String applicationScope) {
    this.authorizeUrl = authorizeUrl;
    this.tokenUrl = tokenUrl;
    this.deviceUrl = deviceUrl;
    this.userScope = userScope;
    this.applicationScope = applicationScope;
  }
}
