import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, expect, it, vi } from "vitest";
import { cachedDirectory } from "./cache.js";

let root: string;
beforeEach(() => {
  root = mkdtempSync(join(tmpdir(), "penstock-cache-"));
  vi.stubEnv("PENSTOCK_CACHE", root);
  return () => rmSync(root, { recursive: true });
});

const fillWith = (text: string) => async (directory: string) => {
  writeFileSync(join(directory, "a"), text);
  await sleep(10);
  writeFileSync(join(directory, "b"), text);
};

it("gives all who come first at once one whole directory", async () => {
  const found = await Promise.all(["1", "2", "3"].map((text) => cachedDirectory("tool", fillWith(text))));
  expect(new Set(found)).toEqual(new Set([join(root, "tool")]));
  expect(readFileSync(join(root, "tool/a"))).toEqual(readFileSync(join(root, "tool/b")));
  expect(readdirSync(root)).toEqual(["tool"]);
});

it("keeps nothing of a failed download, and does not repeat a good one", async () => {
  const offline = () => Promise.reject(new Error("offline"));
  await expect(cachedDirectory("tool", offline)).rejects.toThrow("offline");
  expect(readdirSync(root)).toEqual([]);
  await cachedDirectory("tool", fillWith("1"));
  expect(await cachedDirectory("tool", offline)).toBe(join(root, "tool"));
});
