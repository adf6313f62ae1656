package org.masqroute.internal.oauth;

import com.nimbusds.oauth2.sdk.device.DeviceAuthorizationSuccessResponse;
import com.nimbusds.oauth2.sdk.device.DeviceCodeGrant;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.OAuthSettings;

/** A login by a short code that the person types in on any other device (RFC 8628). */
public final class DeviceLogin {
  private static final long SLOW_DOWN_SECONDS = 5;

  private final FirstTokens tokens;
  private final TokenService service;
  private final DeviceAuthorizationSuccessResponse offer;

  /** Asks the token service at {@code deviceUrl} for a code. */
  public DeviceLogin(OAuthSettings settings, String mailbox, URI deviceUrl) throws IOException {
    tokens = new FirstTokens(settings);
    service = new TokenService(settings, mailbox);
    offer = service.deviceCode(deviceUrl);
  }

  /** The page on which the code is typed in. */
  public String page() {
    return Text.oneLine(offer.getVerificationURI().toString());
  }

  public String code() {
    return Text.oneLine(offer.getUserCode().getValue());
  }

  /** Waits until the person has agreed, and stores the tokens. */
  public void finish(Duration limit) throws IOException, InterruptedException {
    long deadline =
        System.nanoTime()
            + Math.min(limit.toNanos(), TimeUnit.SECONDS.toNanos(offer.getLifetime()));
    long interval = Math.max(1, Math.min(offer.getInterval(), 60));
    String trouble = "";
    while (deadline - System.nanoTime() > 0) {
      TimeUnit.NANOSECONDS.sleep(
          Math.min(TimeUnit.SECONDS.toNanos(interval), deadline - System.nanoTime()));
      TokenService.Issued issued;
      try {
        issued = service.exchange(new DeviceCodeGrant(offer.getDeviceCode()), null);
      } catch (OAuthFailure e) {
        trouble = e.isTemporary() ? "; " + e.getMessage() : "";
        if (e.isTemporary() || e.errorCode().equals("slow_down")) {
          interval += SLOW_DOWN_SECONDS;
        } else if (!e.errorCode().equals("authorization_pending")) {
          throw e;
        }
        continue;
      }
      tokens.store(issued);
      return;
    }
    throw OAuthFailure.temporary("the code was not confirmed in time" + trouble);
  }
}
