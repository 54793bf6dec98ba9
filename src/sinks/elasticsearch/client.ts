/** Plain HTTP, because the official client refuses to talk to OpenSearch. */
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { readTlsFiles } from '../../clients/network/tls.js';
import { AccessDeniedError, messageOf, SetupError, TracksideError } from '../../common/errors.js';
import type { ElasticsearchAddress } from './address.js';
import { authorizationOf, withoutSecrets } from './login.js';

/** Shorter than any load balancer's, so that a request does not meet a closing connection. */
const IDLE_MS = 4000;
const MAX_REASON_LENGTH = 500;
const TLS_FAULT = /CERT|UNABLE_TO_|ERR_O?SSL|EPROTO/;

/** The other end closed the connection before it replied. */
export class HungUpError extends TracksideError {}

/** A server's account of a failure, of a request or of one item in it. */
export interface Failure {
  type?: string;
  reason?: string;
  caused_by?: Failure;
}

export interface Reply<Body = object> {
  status: number;
  /** Undefined unless it is a JSON object. Its members are as yet unchecked. */
  body?: Partial<Body> & { error?: Failure | string };
}

export interface Client {
  /** Resolves with any status. Rejects when no whole reply came in time. */
  request<Body>(method: string, path: string, body?: string): Promise<Reply<Body>>;
  /** What the server said, in one line that is free of secrets. */
  reasonIn(reply: Reply): string;
  /** For a reply that is not the one hoped for. */
  errorFor(reply: Reply, action: string): Error;
  close(): void;
}

export function createClient(address: ElasticsearchAddress, requestMs: number): Client {
  const { id, host, port, tls, login } = address;
  const transport = tls ? https : http;
  let agent: http.Agent | undefined;

  function send(options: http.RequestOptions, body?: string): Promise<http.IncomingMessage> {
    const type = options.path === '/_bulk' ? 'application/x-ndjson' : 'application/json';
    const headers = {
      accept: 'application/json',
      'user-agent': 'trackside',
      ...(body !== undefined && { 'content-type': type }),
      ...(login && { authorization: authorizationOf(login) }),
    };
    return new Promise((resolve, reject) => {
      const request = transport.request({ ...options, host, port, agent, headers }, resolve);
      request.on('error', reject).end(body);
    });
  }

  function unreachable(error: unknown): Error {
    const { code = '' } = error as NodeJS.ErrnoException;
    const message = `Cannot reach ${id}: ${messageOf(error)}.`;
    if (code === 'ECONNRESET' || code === 'EPIPE') {
      // A server that expects TLS hangs up on anything else.
      return new HungUpError(tls ? message : `${message} If it expects TLS, add ?tls=true.`);
    }
    return TLS_FAULT.test(code) ? new SetupError(message) : new TracksideError(message);
  }

  function reasonIn({ status, body }: Reply): string {
    if (!body?.error) return `a reply that is not Elasticsearch's (HTTP ${status})`;
    const said = messageOf(withoutSecrets(describe(body.error), login));
    return `${said.slice(0, MAX_REASON_LENGTH).replace(/\.$/, '')} (HTTP ${status})`;
  }

  return {
    async request(method, path, body) {
      agent ??= new transport.Agent({
        keepAlive: true,
        timeout: IDLE_MS,
        ...(tls && readTlsFiles(tls, 'Elasticsearch')),
      });
      const signal = AbortSignal.timeout(requestMs);
      try {
        const response = await send({ method, path, signal }, body);
        return { status: response.statusCode ?? 0, body: objectIn(await text(response)) };
      } catch (error) {
        throw unreachable(signal.aborted ? `no reply in ${requestMs / 1000} s` : error);
      }
    },
    reasonIn,
    errorFor(reply, action) {
      if (reply.status === 401) {
        const fault = login ? 'did not accept the credentials' : 'needs a password or an API key';
        return new SetupError(`${id} ${fault} (HTTP 401).`);
      }
      const Fault = faultOf(reply);
      return new Fault(`Cannot ${action} ${id}: ${reasonIn(reply)}.`);
    },
    close() {
      agent?.destroy();
      agent = undefined;
    },
  };
}

/** A block, as of a full disk, has the status of a missing permission but can lift by itself. */
function faultOf({ status, body }: Reply): typeof TracksideError {
  const type = typeof body?.error === 'object' ? body.error?.type : undefined;
  if (type === undefined || type === 'cluster_block_exception') return TracksideError;
  if (status === 403) return AccessDeniedError;
  return status === 400 || status === 404 ? SetupError : TracksideError;
}

function describe(failure: Failure | string): string {
  if (typeof failure === 'string') return failure;
  const { type, reason, caused_by: cause } = failure;
  return [type, reason, cause && describe(cause)].filter(Boolean).join(': ');
}

function objectIn(json: string): object | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}
