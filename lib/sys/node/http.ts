// What Node keeps private of its HTTP responses.
import type { ServerResponse } from 'node:http';

interface ResponseInternals {
  /** False for a HEAD request, and once the headers are fixed, for a status that has no body. */
  readonly _hasBody?: boolean;
}

export function hasBody(response: ServerResponse): boolean {
  const { statusCode } = response;
  return (
    (response as ResponseInternals)._hasBody !== false && statusCode !== 204 && statusCode !== 304
  );
}
