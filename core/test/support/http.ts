import { request, type IncomingHttpHeaders, type RequestOptions } from "node:http";
import { text } from "node:stream/consumers";

/** Unlike `fetch`, it sends the Host header and the path as they are given. */
export function get(url: string, path: string, options: RequestOptions = {}) {
  return new Promise<{ status: number; headers: IncomingHttpHeaders; body: string }>((resolve, reject) => {
    request(url, { path, agent: false, ...options }, (response) => {
      text(response).then((body) => resolve({ status: response.statusCode!, headers: response.headers, body }), reject);
    })
      .on("error", reject)
      .end();
  });
}

/** Each sample's value, by its name and labels as they are written. */
export async function scrape(url: string): Promise<Record<string, number>> {
  const lines = (await get(url, "/metrics")).body.split("\n").filter((line) => /^\w/.test(line));
  return Object.fromEntries(lines.map((line) => [line.replace(/ \S+$/, ""), Number(line.split(" ").at(-1))]));
}

/** For `expect.poll`. */
export const PATIENTLY = { timeout: 30_000, interval: 20 };
