// That the harness gives the cases what they ask for.
import assert from "node:assert/strict";
import { openJob, pageTest, textOf } from "./harness.mjs";

for (const webgl of [false, true])
    pageTest(`a job opens with WebGL ${webgl ? "on" : "off"}`, { webgl }, async (page) => {
        await openJob(page);
        await page.getByRole("tab", { name: "Files" }).waitFor();
        assert.equal(await textOf(page, "#job h2"), "Yard");
        assert.equal(await page.evaluate(() => !!document.createElement("canvas").getContext("webgl2")), webgl);
    });
