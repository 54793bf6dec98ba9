import { unescape } from 'node:querystring';

export const USER_AGENT = { 'user-agent': 'trackside' };

/** `fetch` refuses a URL that holds credentials. It drops the header on a redirect elsewhere. */
export function splitCredentials(address: string): { url: URL; headers: Record<string, string> } {
  const url = new URL(address);
  const headers: Record<string, string> = { ...USER_AGENT };
  if (url.username || url.password) {
    const pair = `${unescape(url.username)}:${unescape(url.password)}`;
    headers.authorization = `Basic ${Buffer.from(pair).toString('base64')}`;
    url.username = url.password = '';
  }
  return { url, headers };
}
