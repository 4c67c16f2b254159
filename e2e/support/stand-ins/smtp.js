// A mail server on loopback that accepts every mail and prints it: node smtp.js PORT
import { createServer } from "node:net";
import { createInterface } from "node:readline";

createServer((socket) => {
  let inMail = false;
  socket.write("220 ready\r\n");
  createInterface({ input: socket })
    .on("error", () => socket.destroy())
    .on("line", (line) => {
      if (inMail && line !== ".") return console.log(line);
      inMail = line === "DATA";
      socket.write(inMail ? "354 go on\r\n" : line === "QUIT" ? "221 bye\r\n" : "250 ok\r\n");
    });
}).listen(Number(process.argv[2]), "127.0.0.1");
