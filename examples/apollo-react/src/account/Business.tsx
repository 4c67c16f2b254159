import { type AccountFragment, SubmitBusinessProfileDocument } from "../generated/graphql";
import { mutate } from "../portero";
import { Badge, Card } from "../ui/Card";
import { Field, Form, type Values } from "../ui/Form";

async function submit({ companyName, address }: Values) {
  await mutate(SubmitBusinessProfileDocument, { input: { companyName, address } });
}

export function Business({ me: { businessProfile: business, status } }: { me: AccountFragment }) {
  const review = business?.reviewStatus ?? "INCOMPLETE";
  const badge = <Badge good={review === "APPROVED"}>{review.toLowerCase().replace("_", " ")}</Badge>;

  if (status !== "PENDING") {
    return business && <Card title="Business" badge={badge}><p>{business.companyName}, {business.address}</p></Card>;
  }
  return (
    <Card title="Business" badge={badge}>
      <p>An admin reviews your company before you can start. The decision appears here, with no need to reload.</p>
      <Form onSubmit={submit}>
        <div className="pairs">
          <Field label="Company" name="companyName" defaultValue={business?.companyName} autoComplete="organization" />
          <Field label="Address" name="address" defaultValue={business?.address} autoComplete="street-address" />
        </div>
        <button>Send for review</button>
      </Form>
    </Card>
  );
}
