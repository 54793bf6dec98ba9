/** What the clients of Google's REST APIs share. */
import { GoogleAuth, PassThroughClient, type AuthClient } from 'google-auth-library';
import { messageOf, SetupError } from '../../common/errors.js';
import { chosenAccount } from './account.js';

interface ErrorBody {
  error?: { message?: string; errors?: { reason?: string; message?: string }[] };
}

/** As the auth library throws it, or with `statusCode` and `body` as the BigQuery client does. */
interface HttpFailure {
  response?: { status?: number; data?: ErrorBody; statusCode?: number; body?: unknown };
}

/** These come as a 403, like a missing permission, but pass by themselves. */
const THROTTLED = ['rateLimitExceeded', 'quotaExceeded'];
const NO_CREDENTIALS =
  /default credentials|credential file|invalid_grant|invalid_rapt|client_email|private_key/i;
const MAX_DETAIL_LENGTH = 300;

export const emulatorUrl = (host: string): string =>
  `${/^https?:\/\//i.test(host) ? '' : 'http://'}${host.replace(/\/+$/, '')}`;

/** With an emulator, it never looks for credentials. */
export function connectTo(
  endpoint: string,
  { emulator, scope, project }: { emulator: string | undefined; scope: string; project?: string },
): { url: string; client: Pick<AuthClient, 'request'> } {
  return {
    url: emulator ? emulatorUrl(emulator) : endpoint,
    client: emulator
      ? new PassThroughClient()
      : (chosenAccount() ?? new GoogleAuth({ projectId: project, scopes: scope })),
  };
}

export function partsOf(error: unknown): { status?: number; reason: string; detail: string } {
  const { response = {} } = error as HttpFailure;
  const { statusCode, status = statusCode } = response;
  const given = (statusCode ? response.body : response.data) ?? messageOf(error);
  const data = typeof given === 'string' ? parseBody(given) : (given as ErrorBody);
  const { reason = '', message = data?.error?.message } = data?.error?.errors?.[0] ?? {};
  return { status, reason, detail: messageOf(message ?? error).slice(0, MAX_DETAIL_LENGTH) };
}

/** When a download fails, the library gives the body only as the error's message. */
function parseBody(text: string): ErrorBody | undefined {
  try {
    return JSON.parse(text) as ErrorBody;
  } catch {
    return undefined;
  }
}

export function isDenial(error: unknown): boolean {
  const { status, reason } = partsOf(error);
  return status === 403 && !THROTTLED.includes(reason);
}

export function lacksCredentials(error: unknown): boolean {
  const { status, detail } = partsOf(error);
  return status === 401 || NO_CREDENTIALS.test(detail);
}

/** The detail is left out, because an error about a key file can quote from it. */
export function noCredentials(service: string): SetupError {
  return new SetupError(
    `${service} needs Google credentials, and no valid ones were found. Run \`gcloud auth ` +
      'application-default login`, or point GOOGLE_APPLICATION_CREDENTIALS at a key file.',
  );
}
