// Runs oidc-provider on a free loopback port and prints its address. Ends when its input does.
import { createServer } from 'node:http';
import Provider from 'oidc-provider';

const server = createServer();
await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
const issuer = `http://127.0.0.1:${server.address().port}`;

const withoutBrowser = { redirect_uris: [], response_types: [] };
const provider = new Provider(issuer, {
  clients: [
    {
      // A public client: PKCE is required, and each refresh token works once.
      client_id: 'laptop',
      application_type: 'native',
      token_endpoint_auth_method: 'none',
      redirect_uris: ['http://127.0.0.1/'],
      grant_types: ['authorization_code', 'refresh_token', 'urn:ietf:params:oauth:grant-type:device_code'],
    },
    { client_id: 'shop', client_secret: 'shop-secret', grant_types: ['client_credentials'], ...withoutBrowser },
    { client_id: 'dovecot', client_secret: 'dovecot-secret', grant_types: [], ...withoutBrowser },
  ],
  scopes: ['openid', 'offline_access', 'smtp'],
  claims: { smtp: ['email'] },
  features: {
    clientCredentials: { enabled: true },
    deviceFlow: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    revocation: { enabled: true },
  },
  rotateRefreshToken: true,
  extraTokenClaims: (context, token) => ({ email: token.accountId ?? 'shop@work.example' }),
});
server.on('request', provider.callback());

console.log(`listening on ${issuer}`);
process.stdin.on('end', () => process.exit()).resume();
