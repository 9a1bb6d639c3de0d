import { get } from "node:http";

/** The gateway takes connections before it serves them, so only an answer shows that it is up. */
export function isAnswering(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const request = get({ host: "127.0.0.1", port, agent: false, timeout: 2000 }, (response) =>
      resolve(response.resume().statusCode === 200),
    );
    request.on("error", () => resolve(false)).on("timeout", () => request.destroy());
  });
}
