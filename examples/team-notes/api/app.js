import cors from "cors";
import express from "express";
import { PorteroError } from "portero-client/server";
import { notes } from "./notes.js";
import { team } from "./team.js";

/** @type {Record<string, number>} */
const statusOf = { BAD_USER_INPUT: 400, FORBIDDEN: 403, NOT_FOUND: 404, EMAIL_TAKEN: 409, RATE_LIMITED: 429 };

/**
 * Passes Portero's refusals on to the page. Any other failure of Portero's is this server's, and not the caller's.
 * @type {import("express").ErrorRequestHandler}
 */
function explain(error, _request, response, next) {
  if (!(error instanceof PorteroError && statusOf[error.code])) return next(error);
  response.status(statusOf[error.code]).json({ message: error.message, fields: error.fields });
}

export const app = express()
  .use(cors({ origin: process.env.PAGE_URL }), express.json())
  .use("/notes", notes)
  .use("/team", team)
  .use(explain);
