const HOST_FORM = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

export interface Host {
  /** An IPv6 address has no brackets. */
  host: string;
  port: number;
}

/** Reads `HOST`, `HOST:PORT` or `[IPV6]:PORT`. */
export function parseHost(text: string, defaultPort: number): Host | undefined {
  const [, ipv6, name, port = defaultPort] = HOST_FORM.exec(text) ?? [];
  const host = ipv6 ?? name;
  return host && +port > 0 && +port <= 65_535 ? { host, port: +port } : undefined;
}
