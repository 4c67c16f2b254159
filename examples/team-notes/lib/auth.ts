import { createAuth } from "portero-client/next";

export const url = process.env.PORTERO_URL ?? "http://127.0.0.1:8080";
export const auth = createAuth({ url, guard: ["/notes", "/welcome"] });
