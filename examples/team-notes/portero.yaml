attributes:
  jobTitle: { type: string, label: Job title, maxLength: 60, read: public }
