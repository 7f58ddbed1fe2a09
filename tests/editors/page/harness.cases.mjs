// That the harness gives the cases what they ask for, and sees what it should.
import assert from "node:assert/strict";
import { openForm, openJob, pageTest, textOf, until, watchForFaults } from "./harness.mjs";

for (const webgl of [false, true])
    pageTest(`a job opens with WebGL ${webgl ? "on" : "off"}`, { webgl }, async (page) => {
        await openJob(page);
        await page.getByRole("tab", { name: "Files" }).waitFor();
        assert.equal(await textOf(page, "#job h2"), "Yard");
        assert.equal(await page.evaluate(() => !!document.createElement("canvas").getContext("webgl2")), webgl);
    });

pageTest("errors, breaches of the policy and other hosts are noticed", async (page) => {
    const context = await page.context().browser().newContext();
    const faults = await watchForFaults(context, [/expected/]);
    const noticed = (pattern) => until(() => faults.some((fault) => pattern.test(fault)));
    const faulty = await context.newPage();
    const { url } = await openForm(faulty);
    await faulty.evaluate(() => {
        console.error("expected");
        console.error("logged");
        document.body.setAttribute("style", "color: red");
        setTimeout(() => JSON.parse("thrown"));
    });
    for (const pattern of [/^logged/, /Content.Security.Policy/, /thrown/]) await noticed(pattern);
    assert.equal(faults.length, 3);
    await assert.rejects(faulty.goto(url.replace("127.0.0.1", "localhost"))); // the same daemon, by another name
    await noticed(/an outside request/);
    await context.close();
});
