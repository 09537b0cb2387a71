// Answers requests from one folder. serveStatic opens each file beneath it, and sends a large one
// with sendfile(2).
import type { RequestListener } from 'node:http';
import { Unix } from 'core-unix';
import { serveStatic } from 'core-unix/http';

const HTTP_DATES = [
  '%a, %d %b %Y %H:%M:%S GMT',
  '%A, %d-%b-%y %H:%M:%S GMT',
  '%a %b %e %H:%M:%S %Y',
];

const isHttpDate = (text: string): boolean =>
  HTTP_DATES.some((format) => Unix.strptime(text, format).ok);

export function responder(folder: string): RequestListener {
  // serveStatic would only answer 404 until the folder appears.
  Unix.openfile(folder, ['O_PATH', 'O_DIRECTORY']).unwrap().close();
  const serve = serveStatic(folder);
  return (request, response) => {
    // Stricter than serve-static, which takes whatever Date.parse does, such as '2099', for a date.
    const since = request.headers['if-modified-since'];
    if (since !== undefined && !isHttpDate(since)) delete request.headers['if-modified-since'];
    serve(request, response);
  };
}
