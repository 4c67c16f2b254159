import { createMcpHandler, fromJsonSchema, McpServer } from "@modelcontextprotocol/server";
import { createResourceGuard, type ScopedClaims } from "portero-client/server";
import { url } from "../../lib/auth";
import { addNote, notesOf } from "../../lib/notes";

const resource = `${process.env.PAGE_URL ?? "http://localhost:5180"}/mcp`;
const guard = createResourceGuard({ url, resource, scope: ["notes:read"], optionalScope: ["notes:write", "profile"] });

const say = (text: string, isError = false) => ({ content: [{ type: "text" as const, text }], isError });

// The person chooses the team on the consent page. The token then has the permissions that both the role and the scopes allow.
const mcp = createMcpHandler(({ authInfo }) => {
  const caller = authInfo!.extra as ScopedClaims;
  const server = new McpServer({ name: "Team Notes", version: "1.0.0" });
  const lacks = (permission: string) => !caller.permissions?.includes(permission) && `This needs a team in which you have ${permission}.`;

  server.registerTool("list_notes", { description: "Lists the team's notes, newest first." }, () => {
    const problem = lacks("notes:read");
    return problem ? say(problem, true) : say(JSON.stringify(notesOf(caller.org_id)));
  });
  const inputSchema = fromJsonSchema<{ text: string }>({ type: "object", properties: { text: { type: "string" } }, required: ["text"] });
  server.registerTool("add_note", { description: "Adds a note for the team.", inputSchema }, ({ text }) => {
    const problem = lacks("notes:write") || addNote(caller, text);
    return problem ? say(problem, true) : say("The note was added.");
  });
  return server;
});

export const GET = (request: Request) => guard(request, (authInfo) => mcp.fetch(request, { authInfo }));
export const POST = GET;
