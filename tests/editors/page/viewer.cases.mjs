import assert from "node:assert/strict";
import { DESKTOP, openJob, pageTest, screenshot, settled } from "./harness.mjs";

pageTest("the lit view is drawn live", { webgl: true, ...DESKTOP }, async (page) => {
    await openJob(page);
    await settled(page);
    await screenshot(page, "live");
    assert.equal(await page.locator(".stage").getAttribute("data-drawn-by"), "live");
});
