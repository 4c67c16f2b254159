import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { fileURLToPath } from "node:url";
import { eventually } from "./wait.js";

const script = fileURLToPath(new URL("../../examples/team-notes/start.js", import.meta.url));

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (probe.address());
  await once(probe.close(), "close");
  return port;
}

/**
 * Runs what `make example` runs, on free ports, until it has told its user what to do.
 * @param {string} data its data folder
 */
export async function startExample(data) {
  const ports = await Promise.all([freePort(), freePort()]);
  const [PAGE_PORT, PORTERO_PORT] = ports.map(String);
  const child = spawn(process.execPath, [script], { env: { ...process.env, NOTES_DATA: data, PAGE_PORT, PORTERO_PORT } });
  const closed = once(child, "close");
  process.once("exit", () => child.kill());
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));
  await eventually("the example", () => {
    if (child.exitCode !== null) throw new Error(`The example did not start:\n${output}`);
    return output.includes("Ctrl-C");
  });

  return {
    url: `http://localhost:${PAGE_PORT}`,
    porteroUrl: `http://127.0.0.1:${PORTERO_PORT}`,
    instructions: output.slice(output.indexOf("Team Notes is running.")),
    /** The link in the first mail to this address that the terminal shows. @param {string} email */
    link: (email, path = "/accept-invitation") =>
      eventually(`a mail to ${email}`, () => output.split("Mail to ").find((mail) => mail.startsWith(email) && mail.includes(path))?.match(/http\S+[?&]token=\w+/)?.[0]),
    /** @param {string} email */
    code: (email) => eventually(`a code for ${email}`, () => output.split("Mail to ").find((mail) => mail.startsWith(email))?.match(/\b\d{6}\b/)?.[0]),
    /** Returns the exit code. */
    async stop() {
      child.kill("SIGINT");
      return (await closed)[0];
    },
  };
}
