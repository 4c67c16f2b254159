import { Router } from "express";
import { accounts, anyMember, editorsOnly } from "./account.js";

export const team = Router();

team.get("/", anyMember, async (request, response) => {
  const { nodes } = await accounts.users({ filter: { status: "ACTIVE" }, first: 100 });
  const invitations = request.auth.role === "editor" ? (await accounts.invitations({ first: 100 })).nodes : [];
  response.json({
    members: nodes.map(({ id, role }) => ({ id, role })).reverse(),
    invited: invitations.map(({ email, role }) => ({ email, role })),
  });
});

team.post("/invitations", editorsOnly, async (request, response) => {
  const { email, role } = await accounts.inviteUser({ email: request.body?.email, role: request.body?.role });
  response.status(201).json({ email, role });
});

team.put("/editors/:id", editorsOnly, async (request, response) => {
  const { id, role } = await accounts.updateUser({ id: request.params.id, input: { role: "editor" } });
  response.json({ id, role });
});
