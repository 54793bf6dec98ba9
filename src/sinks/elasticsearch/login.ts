import type { ElasticsearchAddress } from './address.js';

type Login = NonNullable<ElasticsearchAddress['login']>;

function tokenOf(login: Login): string {
  if ('apiKey' in login) return login.apiKey;
  return Buffer.from(`${login.username}:${login.password}`).toString('base64');
}

export function authorizationOf(login: Login): string {
  return `${'apiKey' in login ? 'ApiKey' : 'Basic'} ${tokenOf(login)}`;
}

/** For what a server says: it, or a proxy before it, may quote the credentials that it was sent. */
export function withoutSecrets(text: string, login: Login | undefined): string {
  if (!login) return text;
  const token = tokenOf(login);
  // Both kinds of token are NAME:SECRET in base64.
  const pair = Buffer.from(token, 'base64').toString();
  const secret = pair.slice(pair.indexOf(':') + 1);
  return [token.replace(/=+$/, ''), encodeURIComponent(secret), secret]
    .filter((form) => form !== '')
    .reduce((rest, form) => rest.replaceAll(form, '…'), text);
}
