"""Results as FHIR R4 resources. They are made from the stored result on each request."""
