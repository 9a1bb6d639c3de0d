import { hostname } from "node:os";
import { expect, it } from "vitest";
import { isKnownHost } from "./access.js";

const [LOCAL, PUBLIC] = ["127.0.0.1", "0.0.0.0"].map((host) => ({ host, allowedHosts: [] }));

it.for([undefined, "", "other.example", "127.0.0.1.example", "localhost@other.example", "localhost:1:2"])(
  "knows %j on no address",
  (header) => expect([isKnownHost(header, LOCAL), isKnownHost(header, PUBLIC)]).toEqual([false, false]),
);

it.for(["192.0.2.1:9780", "[2001:db8::1]:9780"])("knows %s only beyond loopback", (header) => {
  expect([isKnownHost(header, LOCAL), isKnownHost(header, PUBLIC)]).toEqual([false, true]);
});

it("knows the machine's name beyond loopback", () => expect(isKnownHost(hostname(), PUBLIC)).toBe(true));
