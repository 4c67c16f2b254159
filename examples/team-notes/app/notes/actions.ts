"use server";

import { auth } from "../../lib/auth";

/** For `useOrganization`. Portero gives a token only to a member, so anybody may call this. */
export const getOrganizationToken = async (organization: string) => auth.getOrganizationToken(organization);

/** For the page's socket. */
export const getAccessToken = async () => auth.getAccessToken();
