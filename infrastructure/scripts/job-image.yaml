# For deploy.sh, because `gcloud builds submit --tag` cannot pass a build argument.
steps:
  - name: gcr.io/cloud-builders/docker
    args: [build, --build-arg, WITH=gs, --tag, $_IMAGE, .]
images: [$_IMAGE]
