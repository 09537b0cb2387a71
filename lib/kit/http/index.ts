/**
 * Static files for `node:http`, Express, Fastify and Koa.
 *
 * @module core-unix/http
 */
export type { FileOptions, HttpError, HttpRequest, HttpResponse } from './options.js';
export { sendFile } from './send-file.js';
export type { SendFileOptions, Sent } from './send-file.js';
export { serveStatic } from './serve-static.js';
export type { ServeStaticOptions, StaticHandler } from './serve-static.js';
