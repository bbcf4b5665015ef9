#!/usr/bin/env bash
# Installs @tensorflow/tfjs-node-gpu in FOLDER, with its C++ binding built against the CPU libtensorflow in a conda PREFIX.
# The package's own installer would download TensorFlow for CUDA.
#   build.sh PREFIX FOLDER
set -euo pipefail
prefix=$1 folder=$2
root=$(cd "$(dirname "$0")/../../../.." && pwd)

npm install --silent --prefix "$folder" --ignore-scripts --prefer-offline @tensorflow/tfjs-node-gpu@4.22.0
cd "$folder/node_modules/@tensorflow"
# It must share one tf.js with the solver.
for name in tfjs tfjs-core; do
  rm -r "$name"
  ln -s "$root/node_modules/@tensorflow/$name" .
done
cd tfjs-node-gpu
binding=$(node -p "require('@mapbox/node-pre-gyp').find(path.resolve('package.json'))")
mkdir -p "$(dirname "$binding")"
g++ -std=c++17 -shared -fPIC -I"$prefix/include" -I"$prefix/include/node" binding/*.cc \
  -L"$prefix/lib" -Wl,-rpath,"$prefix/lib" -ltensorflow -ltensorflow_framework -o "$binding"
