"""From a mix to stems: spatial masks, PLCA, components and loops."""
