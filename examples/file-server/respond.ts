// Answers one request with one file.
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { extname } from 'node:path';
import { type FileDescr, Linux, Unix } from 'core-unix';

const HTTP_DATE = '%a, %d %b %Y %H:%M:%S GMT';
const OLDER_DATES = ['%A, %d-%b-%y %H:%M:%S GMT', '%a %b %e %H:%M:%S %Y'];

const TYPES = new Map([
  ['.css', 'text/css'],
  ['.html', 'text/html; charset=utf-8'],
  ['.jpg', 'image/jpeg'],
  ['.js', 'text/javascript'],
  ['.json', 'application/json'],
  ['.md', 'text/plain; charset=utf-8'],
  ['.png', 'image/png'],
  ['.svg', 'image/svg+xml'],
  ['.txt', 'text/plain; charset=utf-8'],
]);

function refuse(response: ServerResponse, status: number): void {
  response.writeHead(status, { 'Content-Type': 'text/plain', Allow: 'GET, HEAD' });
  response.end(`${STATUS_CODES[status] ?? ''}\n`);
}

function pathOf({ url = '/' }: IncomingMessage): string | undefined {
  try {
    return decodeURIComponent(url.replace(/\?.*/, ''))
      .replace(/\/$/, '/index.html')
      .replace(/^\//, '');
  } catch {
    return undefined;
  }
}

function isFresh({ headers }: IncomingMessage, modified: number): boolean {
  const since = headers['if-modified-since'];
  if (since === undefined) return false;
  return [HTTP_DATE, ...OLDER_DATES].some(
    (format) => Unix.strptime(since, format).andThen(Unix.timegm).unwrapOr(-Infinity) >= modified,
  );
}

export async function respond(
  root: FileDescr,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const path = pathOf(request);
  if (request.method !== 'GET' && request.method !== 'HEAD') {
    refuse(response, 405);
    return;
  }
  if (path === undefined) {
    refuse(response, 400);
    return;
  }
  // No `..` or symbolic link leads out of the folder, and no FIFO can keep us waiting.
  const opened = Linux.openBeneath(root, path, ['O_RDONLY', 'O_NONBLOCK', 'O_NOCTTY']);
  using file = opened.unwrapOr(undefined);
  const stats = file && Unix.fstat(file).unwrap();
  if (file === undefined || stats?.kind !== 'S_REG') {
    refuse(response, !opened.ok && opened.error.code === 'EMFILE' ? 503 : 404);
    return;
  }

  const { size, mtime } = stats;
  const modified = Math.floor(mtime.getTime() / 1000);
  response.setHeader(
    'Last-Modified',
    Unix.strftime(Unix.gmtime(modified).unwrap(), HTTP_DATE).unwrap(),
  );
  if (isFresh(request, modified)) {
    response.writeHead(304).end();
    return;
  }
  response.writeHead(200, {
    'Content-Length': size,
    'Content-Type': TYPES.get(extname(path)) ?? 'application/octet-stream',
  });

  // The cork puts the headers and the file's first bytes in one segment.
  Linux.settcpoptBool(request.socket, 'TCP_CORK', true);
  const sent = await Linux.sendfileAsync(response, file, { len: size });
  Linux.settcpoptBool(request.socket, 'TCP_CORK', false);
  if (sent.ok) response.end();
  else response.destroy();
}
