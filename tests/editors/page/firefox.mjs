// Cases that use the page in the system's Firefox, which Playwright cannot drive. Puppeteer does, over WebDriver BiDi.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once as nextEvent } from "node:events";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import path from "node:path";
import { it } from "node:test";
import { screenshot } from "./harness.mjs";
import { PATIENCE, ROOT, atEnd, scratchFolder } from "./resources.mjs";

// Puppeteer's profile already turns off updates, telemetry, safe browsing and the like.
const QUIET = {
    "app.normandy.enabled": false,
    "browser.region.network.url": "",
    "browser.region.update.enabled": false,
    "extensions.systemAddon.update.enabled": false,
    "media.gmp-manager.updateEnabled": false,
    "dom.push.connection.enabled": false,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
    "network.dns.disabled": true,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
};

function findFirefox() {
    const folders = (process.env.PATH ?? "").split(path.delimiter);
    const found = process.env.KILN_FIREFOX ?? folders.map((folder) => path.join(folder, "firefox-esr")).find(existsSync);
    if (!found) throw new Error("firefox-esr is not on PATH; install it, or set KILN_FIREFOX to its path");
    return found;
}

/** Preferences for a proxy that hangs up. Firefox sends all but loopback there, so what QUIET misses goes nowhere. */
async function deadEnd() {
    const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
    await nextEvent(server, "listening");
    atEnd(() => server.close());
    const { address, port } = server.address();
    return {
        "network.proxy.type": 1,
        "network.proxy.http": address,
        "network.proxy.http_port": port,
        "network.proxy.ssl": address,
        "network.proxy.ssl_port": port,
        "network.proxy.failover_direct": false,
        "network.proxy.allow_bypass": false,
    };
}

/** Gives the name of a new X display. Headless Firefox has no WebGL, but on a display Mesa draws it on the CPU. */
async function virtualDisplay() {
    const flags = ["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x1000x24"];
    const server = spawn("Xvfb", flags, { stdio: ["ignore", "pipe", "ignore"] });
    const ended = nextEvent(server, "exit");
    atEnd(() => server.kill());
    const [number] = await Promise.race([nextEvent(server.stdout, "data"), ended]);
    assert.ok(Buffer.isBuffer(number), "Xvfb did not start");
    return `:${parseInt(number)}`;
}

async function launchFirefox() {
    const { launch } = createRequire(`${ROOT}tests/validator/`)("puppeteer-core");
    return launch({
        browser: "firefox",
        executablePath: findFirefox(),
        extraPrefsFirefox: { ...QUIET, "webgl.force-enabled": true, ...(await deadEnd()) },
        headless: false,
        env: {
            DISPLAY: await virtualDisplay(),
            HOME: scratchFolder(),
            PATH: process.env.PATH,
            MOZ_REMOTE_SETTINGS_DEVTOOLS: "1", // or services.settings.server is ignored
        },
        defaultViewport: { width: 1280, height: 800 },
        timeout: PATIENCE,
    });
}

/** Declares a case that gets a page of Puppeteer's, and fails on the same faults as pageTest. */
export function firefoxTest(title, use) {
    it(title, async () => {
        const browser = await launchFirefox();
        const faults = [];
        let page;
        try {
            page = await browser.newPage();
            page.setDefaultTimeout(PATIENCE);
            page.on("pageerror", (error) => faults.push(error.message));
            page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
            page.on("request", (request) => {
                const { protocol, hostname } = new URL(request.url());
                if (protocol.startsWith("http") && hostname !== "127.0.0.1") faults.push(`a request to ${hostname}`);
            });
            await use(page);
            assert.deepEqual(faults, []);
        } catch (error) {
            if (faults.length) console.error(faults.join("\n"));
            if (page) await screenshot(page, "failed-in-firefox");
            throw error;
        } finally {
            await browser.close();
        }
    });
}
