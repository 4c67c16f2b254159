// A mail server and a webhook receiver on loopback, which refuse all that they get until they are mended.
import { once } from "node:events";
import http from "node:http";
import { createServer } from "node:net";
import { createInterface } from "node:readline";

export async function refusingServers(t, refusal) {
  const servers = { mended: false, mails: [] };
  const smtp = createServer((socket) => {
    const say = (text) => socket.write(`${text}\r\n`);
    let recipient, inBody;
    socket.on("error", () => {});
    say("220 ready");
    createInterface(socket).on("error", () => {}).on("line", (line) => {
      if (inBody) {
        inBody = line !== ".";
        if (!inBody) servers.mails.push(recipient);
        if (!inBody) say("250 taken");
      } else if (line.startsWith("RCPT")) {
        recipient = line.match(/<(.*)>/)[1];
        say(servers.mended ? "250 ok" : `550 5.1.1 ${refusal}`);
      } else {
        inBody = line === "DATA";
        say(inBody ? "354 go on" : line === "QUIT" ? "221 bye" : "250 ok");
      }
    });
  }).listen(0, "127.0.0.1").unref();
  const receiver = http.createServer((_, response) => response.writeHead(servers.mended ? 204 : 503).end()).listen(0, "127.0.0.1");
  await Promise.all([once(smtp, "listening"), once(receiver, "listening")]);
  t.after(() => {
    smtp.close();
    receiver.close().closeAllConnections();
  });
  return Object.assign(servers, {
    settings: {
      SMTP_URL: `smtp://127.0.0.1:${smtp.address().port}`,
      WEBHOOK_URLS: `http://127.0.0.1:${receiver.address().port}/hook`,
      WEBHOOK_SECRET: `whsec_${Buffer.alloc(24, 1).toString("base64")}`,
    },
  });
}
