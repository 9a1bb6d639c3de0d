import { chromium } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { PATIENTLY } from "../../core/test/support/http.js";
import { requireProgram } from "./support/programs.js";
import { HOSTILE, startWatched } from "./support/watched-job.js";

const BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];
const TOKEN = "a-token-for-this-test";

it("shows a running job in a browser, with users' text as text", { timeout: 180_000 }, async (test) => {
  const executablePath = requireProgram(test, BROWSERS, "Install Chromium: apt install chromium-headless-shell.");
  const browser = await chromium.launch({ executablePath });
  onTestFinished(() => browser.close());
  const { running, url } = await startWatched([], { PENSTOCK_UI_TOKEN: TOKEN });
  const page = await browser.newPage({ httpCredentials: { username: "", password: TOKEN } });
  const [origins, errors] = [new Set<string>(), [] as string[]];
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  await page.goto(url);
  const textOf = (selector: string) => expect.poll(() => page.locator(selector).innerText(), PATIENTLY);

  await textOf("h1").toBe(`watched${HOSTILE}`);
  await textOf("#phase").toBe("running");
  await textOf("#holder").toContain(`Split slow${HOSTILE} of events${HOSTILE} is holding event time back`);
  await textOf("#splits tr:has-text('holds back')").toContain("slow");
  await textOf(".task >> nth=1").toMatch(
    /^process-1 → sink-1 → sink-2\s+[1-9][\d.]*\/s\s+[^]*busy\s+\d+%\s+backpressured\s+\d+%$/,
  );
  await expect.poll(() => page.locator("#graph text").textContent(), PATIENTLY).toMatch(/^keyBy [1-9][\d.]*\/s$/);
  await textOf("#checkpoints tbody tr >> nth=0").toMatch(/\d+ B|kB/);
  await textOf("#restarts").toContain(`down${HOSTILE}`);
  await textOf("#bad-records").toContain(`sink-1: where${HOSTILE}`);
  await textOf("#bad-records").toContain(`why${HOSTILE}`);
  await textOf("#bad-records code").toContain("password: '***'");

  // Each split is a line of its own colour, in either scheme.
  const hasLines = () =>
    page.evaluate(() => {
      const canvas = document.querySelector("canvas")!;
      const pixels = new Uint32Array(
        canvas.getContext("2d")!.getImageData(0, 0, canvas.width, canvas.height).data.buffer,
      );
      return [...document.querySelectorAll<HTMLElement>(".swatch")].map(({ style }) => {
        const [red, green, blue] = style.color.match(/\d+/g)!.map(Number) as [number, number, number];
        return pixels.includes(new Uint32Array(Uint8Array.of(red, green, blue, 255).buffer)[0]!);
      });
    });
  const swatch = () => page.locator(".swatch").first().getAttribute("style");
  await expect.poll(hasLines, PATIENTLY).toEqual([true, true]);
  const light = await swatch();
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(swatch, PATIENTLY).not.toBe(light);
  await expect.poll(hasLines, PATIENTLY).toEqual([true, true]);

  expect(await page.locator("img").count()).toBe(1);
  expect(await page.title()).toBe(`watched${HOSTILE} · Penstock`);
  expect([[...origins], errors]).toEqual([[url], []]);

  await running.signal("SIGTERM");
  await textOf("#phase").toBe("no answer");
});
