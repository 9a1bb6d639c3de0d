// Builds the dashboard into core/dist/dashboard, with its chart library inside, so that it loads nothing from elsewhere.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { rolldown } from "rolldown";

const [from, to] = ["src/dashboard", "dist/dashboard"];
const ofUplot = (name) => readFileSync(new URL(import.meta.resolve(`uplot/${name}`)), "utf8");
const licence = `/*! Includes uPlot.\n\n${ofUplot("LICENSE")}\n*/`;

cpSync(`${from}/public`, to, { recursive: true });
const build = await rolldown({ input: `${from}/main.ts`, platform: "browser" });
const { output } = await build.generate({ minify: true, comments: false });
writeFileSync(`${to}/dashboard.js`, `${licence}\n${output[0].code}`);
const styles = [licence, ofUplot("dist/uPlot.min.css"), readFileSync(`${from}/public/dashboard.css`, "utf8")];
writeFileSync(`${to}/dashboard.css`, styles.join("\n"));
